import assert from "node:assert/strict";
import fs from "fs-extra";
import { osfile, race, run } from "./measure.js";

/** Each step as osfile has it, and as a shell script would. */
const stepsOf = (i) => [
  [`mkdir-all out/${i}/sub`, `mkdir -p out/${i}/sub`],
  [`copy seed out/${i}/sub/a`, `cp -a seed out/${i}/sub/a`],
  [`chmod 0600 out/${i}/sub/a`, `chmod 0600 out/${i}/sub/a`],
  [`move out/${i}/sub/a out/${i}/b`, `mv out/${i}/sub/a out/${i}/b`],
  [`remove out/${i}/sub`, `rmdir out/${i}/sub`],
];

export function* smallSteps(dir) {
  const steps = Array.from({ length: 200 }, (_, i) => stepsOf(i)).flat();
  const lines = (column, indent = "") => steps.map((step) => `${indent}${step[column]}\n`).join("");
  fs.writeFileSync(`${dir}/seed`, "seed\n");
  fs.writeFileSync(`${dir}/Osfile`, lines(0));
  fs.writeFileSync(`${dir}/script`, `set -e\n${lines(1)}`);
  fs.writeFileSync(`${dir}/justfile`, `default:\n${lines(1, "  @")}`);
  const times = race(dir, {
    contenders: {
      osfile: osfile("run"),
      "bash with coreutils": ["bash", "script"],
      just: ["just"],
    },
    rounds: 11,
    before: () => fs.removeSync(`${dir}/out`),
    check() {
      const found = run(dir, ["find", "out", "-mindepth", "2", "-printf", "%f %m %s\n"]);
      assert.equal(found, "b 600 5\n".repeat(200));
    },
  });
  yield { work: "Run 1,000 small steps", times };
}

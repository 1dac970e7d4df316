import assert from "node:assert/strict";
import fs from "fs-extra";
import { osfile, race } from "./measure.js";

export function* startUp(dir) {
  fs.writeFileSync(`${dir}/empty.cjs`, "");
  const times = race(dir, {
    contenders: {
      osfile: osfile("stat", "empty.cjs"),
      "empty Node script": [process.execPath, "empty.cjs"],
    },
    rounds: 101,
    check: (output, name) => assert.equal(output.endsWith(" empty.cjs\n"), name === "osfile"),
  });
  yield { work: "Start and `stat` a file", times };
}

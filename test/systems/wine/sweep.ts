// Bundled and run by Windows' Node, in an empty folder. It runs random Osfiles dry, for real, rolled
// back, undone, and killed at a system call, and prints each case where the result is wrong.
import fs from "fs-extra";
import { dyingAt } from "../../support/dying-kernel.ts";
import { asTask, randomSteps } from "../../support/random-osfile.ts";
import { describeTree } from "../../support/random-tree.ts";
import { random } from "../../support/random.ts";
import { runText, settle } from "../../support/tasks.ts";

const FILES = {
  a: "alpha\n",
  b: "",
  "c.log": "x".repeat(5000),
  "d/a": "da",
  "d/e/f": "deep\n",
  "ro/f": "kept",
};
const seeds = Number(process.argv[2]);
const hasReadOnlyFile = process.argv[3] === "read-only";
let folders = 0;

function start() {
  const dir = `${process.cwd()}\\${folders++}`;
  for (const [name, text] of Object.entries(FILES)) {
    fs.outputFileSync(`${dir}/${name}`, text);
    fs.utimesSync(`${dir}/${name}`, 1e9, 1e9);
  }
  if (hasReadOnlyFile) fs.chmodSync(`${dir}/b`, 0o444);
  return dir;
}

/** Wine makes no symlinks. A handle that stays open would keep its file from being replaced. */
const stepsOf = (seed) =>
  randomSteps(random(seed), 16).filter((step) => !/symlink|chown|lock |\$h|:=/.test(step));
const state = (dir) => describeTree(dir, { times: false }).join("\n");
const old = state(start());

function check(what, source, ...texts) {
  const [actual, expected] = texts.map((text) => text.split("\n"));
  const at = [...actual, ""].findIndex((line, i) => line !== (expected[i] ?? ""));
  const row = {
    what,
    source: source.replaceAll("\n", ";"),
    actual: actual[at],
    expected: expected[at],
  };
  if (at >= 0) fs.writeSync(1, `${JSON.stringify(row)}\n`);
}

for (let seed = 0; seed < seeds; seed++) {
  const steps = stepsOf(seed);
  const [source, failing] = [asTask(steps), asTask([...steps, "remove missing"], "atomic task")];
  const [plain, dir] = [start(), start()];
  const dry = await runText(plain, source, { dryRun: true, json: true });
  check("a dry run changes nothing", source, state(plain), old);
  const real = await runText(plain, source, { verbose: true, json: true });
  check("a dry run prints the same", source, dry.stdout, real.stdout);

  await runText(dir, source, { undoable: true });
  const skip = (name) => name === ".osfile-journal";
  check(
    "a journal changes nothing",
    source,
    describeTree(dir, { times: false, skip }).join("\n"),
    state(plain),
  );
  check("an undo", source, String(settle(dir, "undoLast")) + state(dir), old);
  await runText(dir, failing);
  check("a rollback", source, state(dir), old);
  const { kernel, bury } = dyingAt(20 + random(seed).below(400));
  await runText(dir, failing, { kernel });
  bury();
  check("a recovery", source, String(settle(dir)) + state(dir), old);
}
fs.writeSync(1, `${JSON.stringify({ seeds })}\n`);

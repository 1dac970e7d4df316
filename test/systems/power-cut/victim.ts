// Bundled and run as: node victim.mjs PLAN. It runs one command line, and at the plan's system call
// cuts the power under itself and dies. Without a cut it prints how many calls it made.
import fs from "node:fs";
import { runWords } from "../../../bin/cli.ts";
import { intercept } from "../../../src/kernel/intercept.ts";
import { systemKernel } from "../../../src/kernel/system.ts";
import { Os } from "../../../src/os/os.ts";
import { random } from "../../support/random.ts";
import { cutPower } from "./disks.ts";

const { words, disks, cutAt, seed, without } = JSON.parse(process.argv[2]);
const { chance, pick } = random(seed);
/** Only these make a difference to a cut. */
const CHANGING = /write|copy|trunc|sync|mk|link(?<!readlink)at|rename|chmod|chown|utim/;
const logs = new Set();
let calls = 0;

/** Another program's sync, which takes some of this one's changes to the disk with it. */
function syncSomething(disk) {
  const names = fs.readdirSync(disk, { recursive: true, withFileTypes: true });
  const { parentPath, name } = pick(names.filter((entry) => !entry.isSymbolicLink())) ?? {};
  const fd = fs.openSync(name ? `${parentPath}/${name}` : disk, "r");
  fs.fsyncSync(fd);
  fs.closeSync(fd);
}

function cut() {
  for (const disk of disks) cutPower(disk, chance(0.5));
  process.kill(process.pid, "SIGKILL");
}

const kernel = intercept(systemKernel(), (name, args, call) => {
  if (CHANGING.test(name)) {
    calls++;
    if (cutAt && chance(0.03)) syncSomething(pick(disks));
    if (calls === cutAt) cut();
  }
  if (without === (name === "fsync" && logs.has(args[0]) ? "fsync of the log" : name))
    return undefined;
  const result = call(...args);
  if (name === "openat") logs[args[1] === "log" ? "add" : "delete"](result);
  return result;
});

const never = new AbortController().signal;
const nowhere = { write: (data) => data.length };
await runWords(words.split(" "), {
  // A direct kernel takes the same fast paths as the real command.
  host: new Os({ ...kernel, direct: systemKernel().direct }),
  stdout: nowhere,
  stderr: nowhere,
  env: {},
  signals: { stop: never, force: never },
});
if (cutAt) cut();
console.log(calls);

// Bundled and run inside `unshare -m`, in an empty folder, as: node driver.mjs PLAN. It cuts the
// power under a workload again and again, and prints a verdict for each cut.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { gunzipSync } from "node:zlib";
import fs from "fs-extra";
import { random } from "../../support/random.ts";
import { describeTree } from "../../support/random-tree.ts";
import { format, mount, syncDisk, unmount } from "./disks.ts";
import { START, WORKLOADS } from "./workloads.ts";

const { cli, victim, type, workload, cuts, without } = JSON.parse(process.argv[2]);
const { isAtomic, osfile = "", first, words, again } = WORKLOADS[workload];
const disks = ["a", "b"].map((name) => `${process.cwd()}/${name}`);

function node(...args) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: "a/w" });
  return { status, said: `${stdout}${stderr}` };
}
const command = (line) => node(cli, ...line.split(" "));
const runVictim = (plan) => node(victim, JSON.stringify({ disks, without, seed: 0, ...plan }));

function layStart() {
  for (const disk of disks) fs.emptyDirSync(disk);
  for (const [path, content] of Object.entries({ ...START, "a/w/Osfile": osfile })) {
    if (content.startsWith("-> ")) fs.symlinkSync(content.slice(3), path);
    else fs.outputFileSync(path, content);
    // What is in next/ is newer than what it replaces.
    fs.lutimesSync(path, 1e9, path.includes("next") ? 1.5e9 : 1e9);
  }
  if (first) command(first);
  disks.forEach(syncDisk);
}

/** Leaves out the kept journal of an undoable run, and the staging files that a plain command may leave. */
const skip = (path) => (first ? /osfile-journal/ : isAtomic ? /^$/ : /osfile-tmp/).test(path);
const state = () => disks.flatMap((disk) => describeTree(disk, { times: false, skip }));
const differences = (a, b) => [...a, ...b].filter((line) => !a.includes(line) || !b.includes(line));

function readAll() {
  const paths = disks.flatMap((disk) =>
    fs.readdirSync(disk, { recursive: true }).map((name) => `${disk}/${name}`),
  );
  const read = (path) => (path.endsWith(".gz") ? gunzipSync : (x) => x)(fs.readFileSync(path));
  const files = paths.filter(
    (path) => !/current|osfile-tmp/.test(path) && fs.statSync(path).isFile(),
  );
  return new Map(files.map((path) => [path, String(read(path))]));
}

/** The files whose content is nowhere now, and which have not been replaced as intended either. */
function findLost(before, after) {
  const now = readAll();
  const present = new Set(now.values());
  const isReplaced = (path) => after.get(path) && now.get(path) === after.get(path);
  return [...before].filter(([path, text]) => !present.has(text) && !isReplaced(path));
}

/** The disks come back in either order, so their device numbers change. */
function reboot({ chance }) {
  disks.forEach(unmount);
  (chance(0.5) ? disks : disks.toReversed()).forEach(mount);
}

for (const disk of disks) format(disk, type);
disks.forEach(mount);
layStart();
const [old, oldFiles] = [state(), readAll()];
const calls = Number(runVictim({ words }).said);
const [fresh, freshFiles] = [state(), readAll()];
assert.equal(differences(old, fresh).length === 0, workload.includes("rollback"));

function judgeAtomic(choices, seed, isAfterEnd) {
  if (choices.chance(0.3)) {
    runVictim({ words: "recover", seed, cutAt: 1 + choices.below(40) });
    reboot(choices);
  }
  const { status, said } = command("recover");
  const [fromOld, fromNew] = [old, fresh].map((tree) => differences(tree, state()));
  if (status !== 0) return `recover failed: ${said}`;
  if (fromNew.length === 0) return "new";
  if (fromOld.length === 0) return isAfterEnd ? "the finished run was lost" : "old";
  return `mixed: ${(fromOld.length < fromNew.length ? fromOld : fromNew).slice(0, 4)}`;
}

function judgePlain() {
  const lost = findLost(oldFiles, freshFiles);
  if (lost.length > 0) return `lost: ${lost[0][0]}`;
  const wasDone = differences(fresh, state()).length === 0;
  const { said } = command(again);
  const rest = differences(fresh, state());
  if (rest.length > 0) return `not finished: ${said} ${rest.slice(0, 4)}`;
  return wasDone ? "new" : "finished";
}

for (let seed = 1; seed <= cuts; seed++) {
  const choices = random(seed);
  // The cuts are spread over the run, and the last comes after its end.
  const cutAt =
    seed === cuts
      ? Infinity
      : 1 + Math.floor(((seed - choices.below(100) / 100) * calls) / (cuts - 1));
  layStart();
  runVictim({ words, seed, cutAt: Math.min(cutAt, calls + 1000) });
  reboot(choices);
  const verdict = isAtomic ? judgeAtomic(choices, seed, cutAt === Infinity) : judgePlain();
  console.log(JSON.stringify({ seed, cutAt, verdict }));
}
disks.forEach(unmount);

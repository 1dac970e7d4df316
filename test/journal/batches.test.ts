// Under a journal, work on many files takes a few syncs, and a whole tree takes one rename.
import fs from "fs-extra";
import { expect, test } from "vitest";
import { shell } from "../support/cli.ts";
import { osfile, runSteps } from "../support/in-process.ts";
import { describeTree } from "../support/random-tree.ts";
import { contents, scratch } from "../support/scratch.ts";
import { FAST } from "../support/tasks.ts";

const many = (top, text) =>
  Array.from({ length: 200 }, (_, i) => [`${top}/d${i % 20}/f${i}.log`, text]);
const FILES = { ...Object.fromEntries([...many("a", "new"), ...many("b", "old")]), "c/": "" };
const countCalls = (trace, pattern) =>
  trace.split("\n").filter((line) => pattern.test(line)).length;

test.each([
  "remove-all a",
  "remove-all a --exclude 'f1*'",
  "remove-all a/*/*",
  "remove a/*/*",
  "prune a --name '*.log'",
  "prune a --type dir --keep 1",
  "chmod 0700 a -R",
  "chmod 0600 a/*/*",
  "copy a new",
  "copy a b",
  "copy a/*/* --into c",
  "move a/*/* --into c",
])("%s takes few syncs, and is undone", async (step) => {
  const dir = scratch(FILES, FAST);
  // Whole seconds, which the portable back end can put back exactly.
  for (const name of [...fs.readdirSync(dir, { recursive: true }), "."])
    fs.utimesSync(`${dir}/${name}`, 1e9, 1e9);
  const before = describeTree(dir);
  const { code, stderr } = await runSteps(dir, step, "--undoable --trace");
  expect(code).toBe(0);
  expect(describeTree(dir, { skip: (name) => name === ".osfile-journal" })).not.toEqual(before);
  // Without syncfs, each new file and each directory needs a sync of its own.
  const [, log] = /openat\(.*"log", .* = (\d+)$/m.exec(stderr);
  const syncs = stderr.includes("syncfs(") ? /(fsync|syncfs)\(/ : new RegExp(`fsync\\(${log}\\)`);
  expect(countCalls(stderr, syncs)).toBeLessThan(40);
  expect((await osfile(dir, "undo")).code).toBe(0);
  expect(describeTree(dir)).toEqual(before);
});

test.skipIf(process.platform === "win32").each(["chmod 0600 d/f", "chmod 0700 d -R", "touch d/f"])(
  "without syncfs, %s syncs the file itself, and so does its undo",
  (step) => {
    const dir = scratch({ "d/f": "x" }, FAST);
    for (const words of [`--undoable ${step}`, "undo"]) {
      const { code, stderr } = shell(dir, `OSFILE_KERNEL=portable osfile --trace ${words}`);
      expect(code).toBe(0);
      expect(stderr).toMatch(/^openat\(.*\bf", .* = (\d+)\nfsync\(\1\)/m);
    }
  },
);

test("a whole tree is one entry, and -v still names all that was in it", async () => {
  const [dir, plain] = [scratch(FILES, FAST), scratch(FILES, FAST)];
  const { stdout } = await osfile(dir, "--undoable -v remove-all a/d1 a");
  expect(stdout).toBe((await osfile(plain, "-v remove-all a/d1 a")).stdout);
  const [run] = fs.readdirSync(`${dir}/.osfile-journal`);
  const log = fs.readFileSync(`${dir}/.osfile-journal/${run}/log`, "utf8");
  expect(log.match(/"op":"remove"/g)).toHaveLength(2);
  expect((await osfile(dir, "undo")).stdout).toContain("(221 changes)");
});

test.each(["-v", "-n"])("%s names a hard link's target by its final name", async (flag) => {
  const dir = scratch({ "s/a": "1", "s/n/": "", "d/": "" });
  fs.linkSync(`${dir}/s/a`, `${dir}/s/n/b`);
  const { stdout } = await osfile(dir, `${flag} --undoable copy s d`);
  expect(stdout).toMatch(/^link .*d\/a\b/m);
  expect(stdout).not.toContain(".osfile-tmp");
});

test("an undo of a copied tree leaves what others have put there or changed", async () => {
  const dir = scratch({ "a/same": "1", "a/edited": "2", "a/replaced": "3", "a/sub/f": "4" });
  await osfile(dir, "--undoable copy a b");
  fs.appendFileSync(`${dir}/b/edited`, "more");
  fs.copySync(`${dir}/b/replaced`, `${dir}/b/added`, { preserveTimestamps: true });
  fs.renameSync(`${dir}/b/added`, `${dir}/b/replaced`);
  expect((await osfile(dir, "undo")).code).toBe(1);
  expect(contents(`${dir}/b`)).toEqual({ edited: "2more", replaced: "3" });
});

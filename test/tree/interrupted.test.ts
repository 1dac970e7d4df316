// What plain commands do so that a kill or a power cut loses nothing, and a second run finishes.
import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { errno } from "../../src/kernel/errno.ts";
import { intercept } from "../../src/kernel/intercept.ts";
import { systemKernel } from "../../src/kernel/system.ts";
import { Os } from "../../src/os/os.ts";
import { copy, move } from "../../src/tree/index.ts";
import { osfile as osfileProcess, shell } from "../support/cli.ts";
import { osfile } from "../support/in-process.ts";
import { hasSecondFilesystem, isPortable } from "../support/machine.ts";
import { contents, inScratch, lay, scratch } from "../support/scratch.ts";

const numbered = (top, text) =>
  Object.fromEntries(Array.from({ length: 60 }, (_, i) => [`${top}/d${i % 3}/f${i}`, text]));

describe("copy", () => {
  test("syncs each file before it replaces an old one, and many with one call", async () => {
    inScratch({ ...numbered("a", "new"), ...numbered("b", "old") });
    const unsynced = new Map();
    const counts = { syncs: 0, early: 0 };
    const kernel = intercept(systemKernel(), (name, args, call) => {
      const result = call(...args);
      if (name === "openat" && args[1].includes("osfile-tmp")) unsynced.set(args[1], result);
      if (name === "renameat" && unsynced.has(args[1])) counts.early++;
      if (name === "syncfs") unsynced.clear();
      if (name === "fsync") unsynced.delete([...unsynced].findLast(([, fd]) => fd === args[0])[0]);
      if (name.includes("sync")) counts.syncs++;
      return result;
    });
    expect(await copy("a", "b", { os: new Os(kernel) })).toMatchObject({ files: 60, bytes: 180 });
    expect(counts).toEqual({ early: 0, syncs: isPortable ? 60 : 17 });
    expect(contents("b")).toEqual(contents("a"));
  });

  test.skipIf(isPortable)("keeps the old files if the sync of their batch fails", async () => {
    inScratch({ ...numbered("a", "new"), ...numbered("b", "old") });
    const syncfs = () => {
      throw errno("EIO");
    };
    const os = new Os({ ...systemKernel(), syncfs });
    await expect(copy("a", "b", { os, jobs: 1 })).rejects.toThrow("input/output error");
    expect(Object.keys(contents("b")).sort()).toEqual(Object.keys(contents("a")).sort());
    expect(Object.values(contents("b")).filter((text) => text === "old")).toHaveLength(44);
  });

  const large = "data".repeat(200_000);
  test.for([
    ["is empty", "small", (path) => fs.truncateSync(path, 0)],
    ["is short", large, (path) => fs.truncateSync(path, 8192)],
    ["has a hole", large, (path) => (fs.truncateSync(path, 8192), fs.truncateSync(path, 800_000))],
  ])("--update repairs a copy that has its time but %s", async ([what, text, spoil], { skip }) => {
    if (isPortable && what === "has a hole") skip();
    const dir = scratch({ a: text, b: text });
    spoil(`${dir}/b`);
    for (const name of ["a", "b"]) fs.utimesSync(`${dir}/${name}`, 1e9, 1e9);
    expect((await osfile(dir, "copy a b --update -v")).stdout).toContain("replace b");
    expect(contents(dir).b).toBe(text);
  });

  test("--update leaves a sparse copy, and a shorter file that is newer", async () => {
    const dir = scratch({ "a/edited": "long text", "a/sparse": "x" });
    fs.truncateSync(`${dir}/a/sparse`, 1e6);
    fs.utimesSync(`${dir}/a/edited`, 1e9, 1e9);
    await osfile(dir, "copy a b");
    fs.writeFileSync(`${dir}/b/edited`, "short");
    expect((await osfile(dir, "copy a b --update -v")).stdout).toBe("");
  });
});

describe("move", () => {
  const TREE = { "d/a": "1", "d/sub/b": "2", "d/sub/link": "-> b", "d/z.keep": "3" };

  /** Moves with a kernel that makes no call from the nth on. Returns whether it got that far. */
  async function dies(nth, ...args) {
    let calls = 0;
    const kernel = intercept(systemKernel(), (name, callArgs, call) => {
      if (name !== "close" && ++calls >= nth) throw new Error("killed");
      return call(...callArgs);
    });
    await move(args[0], args[1], { ...args[2], os: new Os(kernel) }).catch(() => {});
    return calls >= nth;
  }

  test.for([
    ["to another filesystem", []],
    ["around an exclusion", ["*.keep"]],
  ])("%s finishes when run again, wherever it died", async ([, exclude], { skip }) => {
    if (exclude.length === 0 && !hasSecondFilesystem) skip();
    const [dir, far] = [inScratch(), scratch({}, exclude.length ? undefined : "/dev/shm")];
    const kept = exclude.length ? { "d/z.keep": "3" } : {};
    const moved = Object.fromEntries(Object.entries(TREE).filter(([path]) => !kept[path]));
    let nth = 1;
    for (; ; nth++) {
      for (const top of [dir, far]) fs.emptyDirSync(top);
      lay(dir, TREE);
      if (!(await dies(nth, "d", `${far}/d`, { exclude }))) break;
      await move("d", `${far}/d`, { exclude });
      // The kill is simulated, so the second move sees the first one's process as still running and
      // leaves its temporary files. Remove them here: `contents` cannot read them unless it is root.
      for (const path of fs.readdirSync(far, { recursive: true }))
        if (path.includes("osfile-tmp")) fs.removeSync(`${far}/${path}`);
      expect([contents(dir), contents(far)], `call ${nth}`).toEqual([kept, moved]);
    }
    expect(nth).toBeGreaterThan(30);
  });

  describe.skipIf(!hasSecondFilesystem)("across filesystems", () => {
    /** Kills a real process at its first call of this name. */
    const killedAt = (call, dir, far) =>
      shell(
        dir,
        `strace -fo /dev/null -e inject=${call}:signal=KILL "$NODE" "$CLI" move d ${far}/d`,
      );
    const canKill = shell("/", "strace -o /dev/null true").code === 0 && !isPortable;

    test.skipIf(!canKill)("removes the staged copy of a move that was killed", () => {
      const [dir, far] = [scratch(TREE), scratch({}, "/dev/shm")];
      killedAt("symlinkat", dir, far);
      expect(fs.readdirSync(far)).toHaveLength(2);
      expect(osfileProcess(dir, `move d ${far}/d`).code).toBe(0);
      expect([contents(dir), contents(far)]).toEqual([{}, TREE]);
    });

    test.skipIf(!canKill)("keeps a source that differs from the copy of a killed move", () => {
      const [dir, far] = [scratch({ "d/a": "1", "d/b": "2" }), scratch({}, "/dev/shm")];
      const inject = "-e inject=unlinkat:signal=KILL:when=2";
      shell(dir, `strace -fo /dev/null ${inject} "$NODE" "$CLI" move d ${far}/d`);
      lay(dir, { "d/a": "9", "d/new/": "" });
      expect(osfileProcess(dir, `move d ${far}/d`).code).toBe(1);
      expect(contents(dir)).toEqual({ "d/a": "9", "d/new/": "" });
      expect(contents(far)).toEqual({ "d/a": "1", "d/b": "2" });
    });

    test("refuses a tree with a journal in it, before any change", async () => {
      const [dir, far] = [scratch({ "d/in/f": "1", "d/k": "2" }), scratch({}, "/dev/shm")];
      await osfile(`${dir}/d/in`, "--undoable remove f");
      const before = contents(dir);
      for (const options of ["", "--undoable "])
        expect((await osfile(dir, `${options}move d ${far}/d`)).stderr).toContain("is a journal");
      expect([contents(dir), contents(far)]).toEqual([before, {}]);
    });
  });
});

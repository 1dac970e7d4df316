import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import fs from "fs-extra";
import { describe, expect, onTestFinished, test } from "vitest";
import { errno } from "../../src/kernel/errno.ts";
import { intercept } from "../../src/kernel/intercept.ts";
import { lock } from "../../src/lock/index.ts";
import { defaultOs } from "../../src/os/default-os.ts";
import { Os } from "../../src/os/os.ts";
import { prune } from "../../src/tree/index.ts";
import { jsonLines, osfile, shell } from "../support/cli.ts";
import { succeeds } from "../support/machine.ts";
import { age, describeTree } from "../support/random-tree.ts";
import { random } from "../support/random.ts";
import { contents, inScratch, lay, scratch } from "../support/scratch.ts";
import { FAST } from "../support/tasks.ts";

const DAY = 86_400_000;
const names = (dir) => fs.readdirSync(dir).sort().join(" ");

describe("prune", () => {
  const FILES = {
    "d/a.log": "1",
    "d/b.log": "22",
    "d/s/c.log": "333",
    "d/s/d.txt": "4444",
    "d/keep/e.log": "55555",
  };

  test.each([
    ["--older-than 25d", "b.log a.log"],
    ["--name *.log --keep 2", "b.log a.log d.txt"],
    ["--older-than 1d --keep 4", "a.log b.log c.log d.txt"],
    ["--name *.log --exclude keep", "d.txt e.log"],
    ["--name *.log --exclude keep/ --exclude ./a.log", "a.log d.txt e.log"],
    ["--glob s/*", "a.log b.log e.log"],
    ["--glob **/*.{txt,log} --max-depth 1", "c.log d.txt e.log"],
    ["--larger-than 2 --smaller-than 5", "a.log b.log e.log"],
    ["--max-total 6", "a.log b.log c.log"],
    ["--max-total 0 --keep 1 --older-than 35d", "a.log b.log c.log"],
    ["--newer-than 15d", "b.log c.log d.txt e.log"],
    ["--type dir --keep 0 --exclude c.log", "a.log b.log c.log"],
  ])("%s leaves %s", (options, left) => {
    const dir = scratch(FILES);
    age(dir, Object.fromEntries(Object.keys(FILES).map((name, i) => [name, 10 + 10 * i])));
    const { code, stdout } = osfile(dir, `prune d ${options} --json`);
    const names = Object.keys(contents(dir))
      .map((path) => path.split("/").at(-1))
      .filter(Boolean);
    expect([code, names.sort()]).toEqual([0, left.split(" ").sort()]);
    const gone = Object.entries(FILES).filter(([path]) => !fs.existsSync(`${dir}/${path}`));
    expect(jsonLines(stdout)).toMatchObject([
      { files: gone.length, bytes: gone.map(([, text]) => text).join("").length },
    ]);
  });

  test.each([
    "",
    " --type file",
    " --exclude x",
    " --name a/b",
    " --keep 1 --exclude /abs",
    " --name [",
  ])("d%s is a usage error", (options) => {
    const dir = scratch(FILES);
    expect([osfile(dir, `prune d${options}`).code, contents(dir)]).toEqual([2, FILES]);
  });

  test("the newest releases stay whole, by the newest thing in each", () => {
    const dir = scratch(
      Object.fromEntries(
        [1, 2, 3, 4, 5]
          .flatMap((n) => [
            [`r/${n}/lib/old`, "x"],
            [`r/${n}/bin`, "x"],
          ])
          .concat([["r/note", ""]]),
      ),
    );
    for (const n of [1, 2, 3, 4, 5])
      age(`${dir}/r/${n}`, { "lib/old": n === 1 ? 1 : 99, lib: 99, bin: 10 - n, ".": 99 });
    expect(osfile(dir, "prune r --type dir --keep 3").stdout).toBe(
      "pruned r: 4 files and 4 directories, 4 bytes freed\n",
    );
    expect(Object.keys(contents(`${dir}/r`))).toEqual([
      "1/bin",
      "1/lib/old",
      "4/bin",
      "4/lib/old",
      "5/bin",
      "5/lib/old",
      "note",
    ]);
  });

  test("--empty-dirs takes what this run emptied, and what is empty and old", async () => {
    const dir = inScratch({ "d/emptied/deep/f": "", "d/old/": "", "d/young/": "" });
    age(dir, { "d/emptied/deep/f": 9, "d/old": 9 });
    await prune("d", { olderThan: 86_400_000, emptyDirs: true });
    expect(contents(dir)).toEqual({ "d/young/": "" });
  });

  test("--empty-dirs alone takes no file and no held lock, and neither does remove-all", async () => {
    const dir = inScratch({
      "d/f": "",
      "d/a/b/": "",
      "d/stale.lock/": "",
      "d/.osfile-journal/x": "",
    });
    age(dir, { "d/stale.lock": 1 });
    using _held = await lock("d/job");
    expect(osfile(dir, "walk d --type dir").stdout).toBe("d\nd/a\nd/a/b\nd/stale.lock\n");
    expect(osfile(dir, "prune d --empty-dirs").code).toBe(0);
    expect(contents("d")).toEqual({ f: "", "job.lock/": "", ".osfile-journal/x": "" });
    expect([osfile(dir, "remove-all d --contents").code, osfile(dir, "remove-all d").code]).toEqual(
      [0, 1],
    );
    expect(contents("d")).toEqual({ "job.lock/": "", ".osfile-journal/x": "" });
  });

  test("the library refuses amounts that are not numbers", async () => {
    const dir = inScratch(FILES);
    for (const options of [{ keep: NaN }, { olderThan: "30d" }, { maxTotal: -1 }])
      await expect(prune("d", options)).rejects.toThrow(RangeError);
    expect(contents(dir)).toEqual(FILES);
  });
});

describe("what is newest", () => {
  const VERSIONS = { "r/1.9/f": "", "r/1.10/f": "", "r/1.2/f": "" };

  test.each([
    ["time", "1.2"],
    ["name", "1.9"],
    ["version", "1.10"],
  ])("by %s it is %s", async (order, newest) => {
    inScratch(VERSIONS);
    age("r", { "1.9/f": 3, 1.9: 3, "1.10/f": 2, "1.10": 2 });
    await prune("r", { type: "dir", keep: 1, order });
    expect(names("r")).toBe(newest);
  });

  test("a time in the future counts as now, and then the directory's own time decides", async () => {
    inScratch(VERSIONS);
    age("r", { "1.9/f": -3, 1.9: 3, "1.10/f": -2, "1.10": 2, "1.2/f": -1, 1.2: 1 });
    await prune("r", { type: "dir", keep: 2 });
    expect(names("r")).toBe("1.10 1.2");
  });

  test("equal times go by version", async () => {
    inScratch({ "d/b9": "", "d/b10": "", "d/b2": "" });
    for (const name of fs.readdirSync("d")) fs.utimesSync(`d/${name}`, 1e9, 1e9);
    await prune("d", { keep: 1 });
    expect(names("d")).toBe("b10");
  });

  test.each([
    ["modified", "written"],
    ["accessed", "read"],
    ["changed", "neither read written"],
    ["any", "neither read written"],
  ])("--age-by %s leaves: %s", (ageBy, left) => {
    const dir = inScratch({ "d/read": "", "d/written": "", "d/neither": "" });
    fs.utimesSync("d/read", new Date(), 1e9);
    fs.utimesSync("d/written", 1e9, new Date());
    fs.utimesSync("d/neither", 1e9, 1e9);
    expect(osfile(dir, `prune d --older-than 1d --age-by ${ageBy}`).code).toBe(0);
    expect(names("d")).toBe(left);
  });
});

describe("sizes", () => {
  test("a file with several names counts once, and goes with the last of them", async () => {
    inScratch({ "b/1/big": "x".repeat(50_000), "b/4/own": "y".repeat(10_000) });
    for (const copy of ["2", "3"]) execFileSync("cp", ["-al", "b/1", `b/${copy}`]);
    const options = { type: "dir", order: "name" };
    expect((await prune("b", { ...options, maxTotal: 60_000 })).files).toBe(0);
    expect(await prune("b", { ...options, maxTotal: 59_999 })).toMatchObject({ bytes: 50_000 });
    expect(names("b")).toBe("4");
  });

  test("holes do not count", async () => {
    inScratch({ "d/sparse": "", "d/small": "x" });
    fs.truncateSync("d/sparse", 2 ** 30);
    expect((await prune("d", { maxTotal: 2 ** 20 })).files).toBe(0);
  });
});

describe("what stays", () => {
  test("what --spare names, and each symlink on the way to it", () => {
    const files = { "r/1/f": "", "r/2/f": "", "r/3/f": "", "r/stable": "-> 1", now: "-> r/stable" };
    const dir = scratch(files);
    expect(osfile(dir, "prune r --type dir --order name --keep 1 --spare now").code).toBe(0);
    expect(osfile(dir, "prune r --name * --spare now --spare r/3/f").code).toBe(0);
    expect(contents(`${dir}/r`)).toEqual({ "1/f": "", "3/f": "", stable: "-> 1" });
    expect(osfile(dir, "prune r --keep 9 --spare none").stderr).toContain("nothing to spare");
  });

  test.skipIf(!succeeds("flock", "--version") || !fs.existsSync("/proc/locks")).each([
    ["--name *", "job/pid"],
    ["--keep 0", "job/pid"],
    ["--type dir --keep 0", "job/other job/pid"],
  ])("a file under a kernel lock, with %s", (options, left) => {
    const dir = scratch({ "d/job/pid": "", "d/job/other": "" });
    shell(dir, `set -f; flock d/job/pid "$NODE" "$CLI" prune d ${options}`);
    expect(Object.keys(contents(`${dir}/d`)).join(" ")).toBe(left);
  });

  test.skipIf(!fs.existsSync("/proc/net/unix"))("a socket that is listened on", async () => {
    const dir = inScratch({ "d/": "" });
    const [live, dead] = ["live", "bound"].map((name) => createServer().listen(`${dir}/d/${name}`));
    onTestFinished(() => void live.close());
    await Promise.all([once(live, "listening"), once(dead, "listening")]);
    fs.renameSync("d/bound", "d/dead");
    await once(dead.close(), "close");
    await prune("d", { name: "*" });
    expect(names("d")).toBe("live");
  });
});

describe("a second run", () => {
  test("after a failure at any call finishes the same backup, and takes no other", async () => {
    const dir = inScratch({}, FAST);
    const options = { type: "dir", keep: 2 };
    for (let at = 0, calls = Infinity; at <= calls; at++) {
      fs.emptyDirSync(dir);
      for (const n of [1, 2, 3]) {
        lay(dir, { [`b/${n}/x`]: "", [`b/${n}/sub/y`]: "", [`b/${n}/z`]: "" });
        age(`b/${n}`, { x: 9 - n, "sub/y": 9 - n, sub: 9 - n, z: 9 - n, ".": 9 - n });
      }
      calls = 0;
      const kernel = intercept(defaultOs.kernel, (name, args, call) => {
        if (name !== "close" && calls++ >= at) throw errno("EIO");
        return call(...args);
      });
      await prune("b", { ...options, os: new Os(kernel) }).catch(() => {});
      await prune("b", options);
      expect(Object.keys(contents("b")).join(" "), `at ${at}`).toBe(
        "2/sub/y 2/x 2/z 3/sub/y 3/x 3/z",
      );
    }
  });

  /** Backups with times in the past and the future, many of them equal, and with shared files. */
  function layBackups({ below, chance, pick }) {
    const files = [];
    const now = Math.floor(Date.now() / 1000);
    const time = () => now + pick([-9, -9, -5, -5, -2, 3, 8]) * 86_400;
    const backups = Array.from({ length: 2 + below(6) }, (_, i) => `b/v${i * 3}`);
    for (const backup of backups) {
      for (const name of ["data", "notes", "sub/data", "sub/notes", "sub/more"]) {
        if (name !== "data" && chance(0.4)) continue;
        const path = `${backup}/${name}`;
        fs.ensureDirSync(`${backup}/sub`);
        if (files.length > 0 && chance(0.3)) fs.linkSync(pick(files), path);
        else fs.writeFileSync(path, "x".repeat(below(9000)));
        files.push(path);
      }
    }
    for (const path of [...files, ...backups.flatMap((backup) => [`${backup}/sub`, backup])])
      fs.utimesSync(path, 1e9, time());
    return backups;
  }

  /** The backups, newest first, as the manual defines it. */
  function newestFirst(backups, order, isExcluded) {
    const now = Date.now();
    const timeOf = (path) => Math.min(fs.statSync(path).mtimeMs, now);
    function key(backup) {
      const number = Number(backup.slice(3));
      if (order === "version") return [number];
      const inside = fs.readdirSync(backup, { recursive: true }).filter((n) => !isExcluded(n));
      const times = [backup, ...inside.map((name) => `${backup}/${name}`)].map(timeOf);
      return [Math.max(...times), timeOf(backup), number];
    }
    if (order === "name") return backups.toSorted().reverse();
    return backups.toSorted((a, b) =>
      key(b)
        .map((n, i) => n - key(a)[i])
        .find(Boolean),
    );
  }

  test("removes nothing, and no run touches the newest --keep, on 300 random trees", async () => {
    const dir = inScratch({}, FAST);
    let removed = 0;
    for (let seed = 0; seed < 300; seed++) {
      fs.emptyDirSync(dir);
      const choices = random(seed);
      const { below, chance, pick } = choices;
      const backups = layBackups(choices);
      const options = {
        type: pick(["dir", "dir", undefined]),
        keep: below(4),
        order: pick(["time", "time", "name", "version"]),
        exclude: pick([undefined, "notes", "sub"]),
        maxTotal: chance(0.4) ? below(40_000) : undefined,
        olderThan: chance(0.3) ? 4 * DAY : undefined,
        emptyDirs: chance(0.3),
      };
      const isExcluded = (name) => name.split("/").includes(options.exclude);
      const newest = options.type
        ? newestFirst(backups, options.order, isExcluded).slice(0, options.keep)
        : [];
      const before = newest.map((backup) => describeTree(backup));
      removed += (await prune("b", options)).files;
      for (const run of [2, 3])
        expect(await prune("b", options), `seed ${seed}, run ${run}`).toMatchObject({
          files: 0,
          directories: 0,
        });
      expect(
        newest.map((backup) => describeTree(backup)),
        `seed ${seed}`,
      ).toEqual(before);
    }
    expect(removed).toBeGreaterThan(1000);
  });
});

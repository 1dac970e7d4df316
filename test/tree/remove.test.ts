import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { lock } from "../../src/lock/index.ts";
import { defaultOs } from "../../src/os/default-os.ts";
import { Os } from "../../src/os/os.ts";
import { chmod, copy, prune, removeAll } from "../../src/tree/index.ts";
import { canRunAsOrdinary, jsonLines, ORDINARY, osfile, shell } from "../support/cli.ts";
import { canMount, isPortable } from "../support/machine.ts";
import { age } from "../support/random-tree.ts";
import { contents, giveAway, inScratch, scratch } from "../support/scratch.ts";

const { kernel } = defaultOs;

/** An instance on which `meddle` runs just before a call is first made on `name`. */
function meddling(call, name, meddle) {
  let isDone = false;
  const before = (dir, path, ...rest) => {
    if (path === name && !isDone) isDone = meddle() ?? true;
    return kernel[call](dir, path, ...rest);
  };
  return new Os({ ...kernel, direct: false, [call]: before });
}

describe("remove-all", () => {
  test.each([".", "..", "./", "d/..", "d/.", ""])(
    "refuses %j before it removes anything",
    (path) => {
      const dir = scratch({ "in/in/d/f": "" });
      expect(osfile(`${dir}/in/in`, ["remove-all", "d", path]).code).toBe(2);
      expect(contents(dir)).toEqual({ "in/in/d/f": "" });
    },
  );

  test("refuses the root by name and by identity, on a kernel that has no real one", async () => {
    const root = { mode: 0o40755, dev: 1, ino: 2n, mtimeNs: 0n };
    const os = new Os({ backEnd: "linux", direct: false, fstatat: () => root });
    for (const path of ["/", "//"])
      await expect(removeAll(path, { os })).rejects.toThrow("is never removed");
    await expect(removeAll("alias/", { os, contents: true })).rejects.toThrow(
      "it is the root directory",
    );
    await expect(prune("/", { os, keep: 1 })).rejects.toThrow("it is the root directory");
    await expect(chmod("/", 0o700, { os })).rejects.toThrow("it is the root directory");
  });

  test("removes a link and not its target, passes over what is missing, and can keep the top", async () => {
    const dir = inScratch({
      "d/e/f": "",
      "d/.g": "",
      "kept/f": "",
      link: "-> kept",
      slash: "-> kept",
    });
    await removeAll(["link", "slash/", "missing"]);
    expect(await removeAll("d", { contents: true })).toEqual({
      files: 2,
      directories: 1,
      bytes: 0,
    });
    expect(contents(dir)).toEqual({ "d/": "", "kept/f": "" });
  });

  test("touches nothing outside when a directory is swapped for a link", async () => {
    inScratch({ "d/sub/f": "", "outside/f": "safe" });
    const os = meddling("openat", "sub", () => {
      fs.renameSync("d/sub", "moved");
      fs.symlinkSync("../outside", "d/sub");
    });
    await removeAll("d", { os, onError() {} });
    expect(contents("outside")).toEqual({ f: "safe" });
  });
});

test.skipIf(!canMount).each(["remove-all d", "prune d --name '*'", "prune d --type dir --keep 0"])(
  "%s leaves a mount point alone, and reports it once",
  (command) => {
    const dir = scratch({ "d/e/m/": "", "d/e/f": "", "elsewhere/": "" });
    const mount = isPortable ? "mount -t tmpfs none d/e/m" : "mount --bind elsewhere d/e/m";
    const { stdout, stderr } = shell(
      dir,
      `${mount}; touch d/e/m/kept; osfile ${command} -q; echo $?; find d -type f`,
      { wrapper: ["unshare", "-m"] },
    );
    expect(stdout).toBe("1\nd/e/m/kept\n");
    expect(stderr).toMatch(/^osfile: \w+ d\/e\/m: it is a mount point[^\n]*\n$/);
  },
);

test.skipIf(!canRunAsOrdinary).each(["walk d", "copy d e", "prune d --name f", "remove-all d"])(
  "%s reports an unreadable directory, and does the rest",
  (command) => {
    const dir = giveAway(scratch({ "d/a/f": "", "d/z/f": "" }));
    fs.chmodSync(`${dir}/d/a`, 0);
    const { code, stdout, stderr } = osfile(dir, `${command} -v`, ORDINARY);
    expect([code, stdout]).toEqual([1, expect.stringContaining("z/f")]);
    expect(stderr).toMatch(/^osfile: \w+ d\/a: permission denied\n$/);
  },
);

test.each([
  ["copy", "openat", (os) => copy("d", "e", { os })],
  ["prune", "fstatat", (os) => prune("d", { os, name: "*" })],
  ["removeAll", "unlinkat", (os) => removeAll("d", { os })],
])("to %s, entries that vanish are no error", async (_, call, action) => {
  inScratch({ "d/a": "", "d/b": "", "d/c/f": "", "d/z": "" });
  const os = meddling(call, "a", () => ["d/b", "d/c"].forEach((path) => fs.removeSync(path)));
  expect((await action(os)).files).toBe(2);
});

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

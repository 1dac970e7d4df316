import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { defaultOs } from "../../src/os/default-os.ts";
import { Os } from "../../src/os/os.ts";
import { chmod, copy, prune, removeAll } from "../../src/tree/index.ts";
import { canRunAsOrdinary, ORDINARY, osfile } from "../support/cli.ts";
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
    const os = new Os({ direct: false, fstatat: () => root });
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

  test.each([
    ["d --exclude keep", "d/a/keep/f d/keep"],
    ["d --exclude ./keep", "d/keep"],
    ["d --exclude d/a/keep/", "d/a/keep/f"],
    ["d/keep d/x d/a/keep/f --exclude keep", "d/a/keep/f d/a/x d/keep"],
    ["d --contents --exclude d --exclude none", "d/"],
  ])("%s leaves %s", (words, left) => {
    const dir = scratch({ "d/keep": "", "d/x": "", "d/a/keep/f": "", "d/a/x": "" });
    expect(osfile(dir, `remove-all ${words}`)).toMatchObject({ code: 0, stderr: "" });
    expect(Object.keys(contents(dir)).join(" ")).toBe(left);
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

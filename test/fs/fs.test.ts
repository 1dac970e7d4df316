import { expect, test } from "vitest";
import * as filepath from "../../src/filepath/index.ts";
import { glob, mapFS, readDir, readFile, SkipAll, sub, walkDir } from "../../src/fs/index.ts";
import * as os from "../../src/os/index.ts";
import { contents, scratch } from "../support/scratch.ts";

function walked(fsys, last) {
  const seen = [];
  walkDir(
    fsys,
    ".",
    (path, _entry, error) => error ?? (seen.push(path) && path === last && SkipAll),
  );
  return seen;
}

test("a Root can be walked and globbed, and its links out are not followed", () => {
  const dir = scratch({ "R/d/f": "x", "R/out": "-> ../other", "R/z": "", "other/f": "" });
  const root = os.openRoot(`${dir}/R`);
  expect(walked(root.fs())).toEqual([".", "d", "d/f", "out", "z"]);
  expect(walked(root.fs(), "d/f")).toEqual([".", "d", "d/f"]);
  expect(glob(root.fs(), "*/f")).toEqual(["d/f"]);
  root.close();
});

test("an FS needs only open", () => {
  const { open } = mapFS({ "d/b": "2", "d/a": "1" });
  expect(walked(sub({ open }, "d"))).toEqual([".", "a", "b"]);
  expect(String(readFile({ open }, "d/b"))).toBe("2");
  expect(() => readDir({ open }, "d/a")).toThrow("readdir d/a: not implemented");
});

test("a mapFS has modes and symlinks, and can be copied to disk", () => {
  const link = (data) => ({ data, mode: os.ModeSymlink });
  const fsys = mapFS({
    "d/f": "text",
    "d/up": link("../d"),
    empty: { mode: os.ModeDir },
    loop: link("loop"),
  });
  expect(String(readFile(fsys, "d/up/up/f"))).toBe("text");
  expect([fsys.lstat("d/up").isDir, fsys.stat("d/up").isDir]).toEqual([false, true]);
  expect(() => fsys.stat("loop")).toThrow("too many levels");
  const dir = scratch();
  os.copyFS(dir, fsys);
  expect(contents(dir)).toEqual({
    "d/f": "text",
    "d/up": "-> ../d",
    "empty/": "",
    loop: "-> loop",
  });
});

test.for([
  ["fs.walkDir", (dir, visit) => walkDir(os.dirFS(dir), ".", visit)],
  ["filepath.walkDir", filepath.walkDir],
  ["filepath.walk", filepath.walk],
])("%s refuses an async callback", ([, walk]) => {
  const seen = [];
  expect(() => walk(scratch(), async (path) => seen.push(path))).toThrow("must not be async");
  expect(seen).toEqual([]);
  expect(() => walk(scratch(), () => Promise.resolve())).toThrow(TypeError);
});

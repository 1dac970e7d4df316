// Where a Root differs from the plain functions, as it does in Go.
import fs from "fs-extra";
import { expect, onTestFinished, test } from "vitest";
import * as os from "../../src/os/index.ts";
import { contents, scratch } from "../support/scratch.ts";

function rootOf(files) {
  const dir = scratch(files);
  const root = os.openRoot(`${dir}/R`);
  onTestFinished(() => root.close());
  return [root, dir];
}

test("an entry describes the file that was listed, whatever becomes of the path", () => {
  const [root, dir] = rootOf({ "R/sub/f": "one", "other/f": "another" });
  const sub = os.openInRoot(`${dir}/R`, "sub");
  const entries = [...sub.readDir(), ...root.readDir("sub"), ...root.fs().readDir("sub")];
  sub.close();
  fs.renameSync(`${dir}/R/sub`, `${dir}/moved`);
  fs.renameSync(`${dir}/other`, `${dir}/R/sub`);
  expect(entries.map((entry) => entry.info().size)).toEqual([3, 3, 3]);
  expect(root).toBeInstanceOf(os.Root);
});

test("mkdirAll creates the target of a dangling link on the way, and not at the end", () => {
  const links = {
    "R/d/one": "-> two",
    "R/d/two": "-> ../new/dir",
    "R/last": "-> none",
    "R/loop": "-> loop",
    "R/out": "-> ../none",
  };
  const [root, dir] = rootOf(links);
  root.mkdirAll("d/one/a");
  expect(() => root.mkdirAll("last")).toThrow("mkdirat last: file exists");
  expect(() => root.mkdirAll("loop/a")).toThrow("too many levels");
  expect(() => root.mkdirAll("out/a")).toThrow("path escapes from parent");
  expect(contents(dir)).toEqual({ ...links, "R/new/dir/a/": "" });
});

test.for([
  (root) => root.remove("out/"),
  (root) => root.rename("out/", "new"),
  (root) => root.rename("d", "out/"),
  (root) => root.link("f", "out/"),
  (root) => root.symlink("f", "out/"),
])("a final slash on a link that leads out is an escape: %s", (action) => {
  const files = { "R/out": "-> ../other", "R/d/": "", "R/f": "", "other/": "" };
  const [root, dir] = rootOf(files);
  let error;
  try {
    action(root);
  } catch (caught) {
    error = caught;
  }
  expect([os.isPathEscape(error), os.isPathEscape(new Error("other"))]).toEqual([true, false]);
  expect(contents(dir)).toEqual(files);
});

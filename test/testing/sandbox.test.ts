import fs from "fs-extra";
import { describe } from "vitest";
import { run } from "../../bin/entries/task.ts";
import { diffTrees, sandbox } from "../../bin/entries/testing.ts";
import { dir, expect, file, hardLink, symlink, test } from "../../bin/entries/vitest.ts";
import { copy } from "../../src/tree/index.ts";

const mtime = new Date("2020-01-02T03:04:05.678Z");
const TREE = {
  "a.txt": "one\ntwo\n",
  "bin/tool": file(Uint8Array.of(0, 255), { mode: 0o4755, mtime }),
  locked: dir({ inner: { deep: "x" } }, { mode: 0o555, mtime }),
  current: symlink("bin"),
  same: hardLink("a.txt"),
};

test("a literal tree is laid out, read back, and removed", () => {
  const box = sandbox(TREE);
  expect(fs.statSync(box.resolve("current/tool"))).toMatchObject({
    mode: 0o104755,
    mtime,
    size: 2,
  });
  expect(fs.statSync(box.resolve("same")).nlink).toBe(2);
  expect(box).toMatchTree(TREE);
  using twin = sandbox(box.snapshot({ times: true }));
  expect(twin.snapshot({ times: true })).toEqual(box.snapshot({ times: true }));
  box.close();
  expect(fs.existsSync(box.path)).toBe(false);
  expect(() => box.os.readFile("a.txt")).toThrow("bad file descriptor");
});

test("a diff names each difference", () => {
  using box = sandbox(TREE);
  const expected = {
    "a.txt": "one\n2\n",
    "bin/tool": file(Uint8Array.of(0, 1), { mode: 0o644 }),
    current: symlink("x"),
    locked: "",
    same: hardLink("bin/tool"),
    gone: {},
  };
  expect(diffTrees(expected, box.snapshot())).toBe(`~ a.txt: its content differs
    - expected
    + actual

      one
    - 2
    + two
~ bin/tool: its mode is 4755, expected 0644
~ bin/tool: its content differs
    from byte 1 on:
    - 01 (of 2 bytes)
    + ff (of 2 bytes)
~ current: its target is bin, expected x
- gone: a directory is missing
~ locked: it is a directory, expected a file
+ locked/inner: a directory is not expected
+ locked/inner/deep: a file is not expected
~ same: it is not a hard link to bin/tool`);
});

describe("each matcher fails with a useful message", () => {
  test.for([
    [(box) => expect(box.resolve("a.txt")).toHaveContent("one\n"), "  one\n+ two"],
    [
      (box) => expect(box.resolve("a.txt")).toHaveContent(/three/),
      "to match /three/, but it has:\none",
    ],
    [(box) => expect(box.resolve("a.txt")).not.toHaveContent(/two/), "not to match /two/"],
    [(box) => expect(box.resolve("none")).not.toHaveContent("x"), "no such file or directory"],
    [
      (box) => expect(box.resolve("a.txt")).toHaveMode("rw-------"),
      "to have mode 0600, but it has 0644",
    ],
    [(box) => expect(box).toMatchTree({ ...TREE, same: undefined }), "same must be a string"],
    [(box) => expect(box.resolve("bin")).toMatchTree({}), "+ tool: a file is not expected"],
    [
      (box) => expect(box).toContainTree({ "bin/other": "" }),
      "tree:\n- bin/other: a file is missing",
    ],
    [
      (box) => expect(box).toContainTree({ locked: dir({}, { mtime: new Date(0) }) }),
      "its time is 2020-01-02T03:04:05.678Z",
    ],
    [(box) => expect(box).toMatchTree({ a: /x/ }), "a must be a string"],
    [() => file("x", 0o600), "the attributes are written as"],
    [() => expect(7).toHaveMode(0), "needs a path"],
  ])("%#", ([check, message], { sandbox: box }) => {
    box.lay(TREE);
    expect(() => check(box)).toThrow(message);
  });
});

test.for([{ "../x": "" }, { "/x": "" }, { l: symlink("/"), "l/x": "" }, { a: hardLink("../x") }])(
  "%j is refused",
  (tree) => {
    expect(() => sandbox(tree)).toThrow(RangeError);
  },
);

test("handles that are left open are found, whoever opened them", () => {
  using box = sandbox({ a: "", b: "" });
  const opened = box.os.open("a");
  const fd = fs.openSync(box.resolve("b"), "r");
  expect(() => box.checkHandles()).toThrow(
    process.platform === "linux" ? "never closed: a, b" : "never closed: a",
  );
  fs.closeSync(fd);
  opened.close();
  expect(box.openHandles()).toEqual([]);
});

test.fails("the fixture fails a test that leaks a handle", ({ sandbox: box }) => {
  box.os.create("leaked");
});

test("a fault reaches the library, trees and tasks", async ({ sandbox: box }) => {
  box.lay({ f: "old", g: "other" });
  box.inject({ call: "write", path: /osfile-tmp/, code: "ENOSPC" });
  expect(() => box.os.writeFileAtomic("f", "new")).toThrow("write f: no space left on device");
  await expect(copy("g", "f", { os: box.os })).rejects.toMatchObject({ code: "ENOSPC" });
  await expect(run({ source: "write f x --atomic", os: box.os })).rejects.toMatchObject({
    code: "ENOSPC",
    line: 1,
  });
  expect(box).toMatchTree({ f: "old", g: "other" });
});

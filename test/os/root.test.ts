import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { copyFS, dirFS, ModeSticky, O_WRONLY, openInRoot, openRoot } from "../../src/os/index.ts";
import { startNode, until } from "../support/cli.ts";
import { rootAndOutside, SECRET } from "../support/escapes.ts";
import { isPortable } from "../support/machine.ts";
import { contents, inScratch, modeOf } from "../support/scratch.ts";

/** Each method's arguments around a path, the operation that Go names, and whether it follows. */
const METHODS = [
  ["open", (p) => [p], "openat", true],
  ["create", (p) => [p], "openat", true],
  ["openFile", (p) => [p, O_WRONLY], "openat", true],
  ["openRoot", (p) => [p], "openat", true],
  ["readFile", (p) => [p], "openat", true],
  ["writeFile", (p) => [p, "x"], "openat", true],
  ["readDir", (p) => [p], "openat", true],
  ["stat", (p) => [p], "statat", true],
  ["chmod", (p) => [p, 0o777], "chmodat", true],
  ["chown", (p) => [p, -1, -1], "chownat", true],
  ["chtimes", (p) => [p, 1n, 1n], "chtimesat", true],
  ["lstat", (p) => [p], "statat"],
  ["lchown", (p) => [p, -1, -1], "lchownat"],
  ["mkdir", (p) => [p], "mkdirat"],
  ["mkdirAll", (p) => [p], "mkdirat"],
  ["remove", (p) => [p], "removeat"],
  ["removeAll", (p) => [p], "RemoveAll"],
  ["readlink", (p) => [p], "readlinkat"],
  ["symlink", (p) => ["file", p], "symlinkat"],
  ["rename", (p) => [p, "new"], "renameat"],
  ["rename", (p) => ["file", p], "renameat"],
  ["link", (p) => [p, "new"], "linkat"],
  ["link", (p) => ["file", p], "linkat"],
];

describe("Root", () => {
  test("the table has every method that takes a path", () => {
    using root = openRoot(inScratch());
    const methods = Object.getOwnPropertyNames(Object.getPrototypeOf(root));
    expect(methods.filter((name) => !METHODS.some(([tested]) => tested === name))).toEqual([
      "constructor",
      "name",
      "close",
      "fs",
    ]);
  });

  test.each(METHODS)("%s refuses every path that leads out", (method, args, op, follows) => {
    const { root: dir, paths, links, state } = rootAndOutside();
    const before = state();
    using root = openRoot(dir);
    for (const path of follows === true ? [...paths, ...links] : paths) {
      const creates = /create|writeFile/.test(method) && path === "out/";
      expect(() => root[method](...args(path)), path).toThrow(
        creates ? "is a directory" : new RegExp(`^${op} .*: path escapes from parent$`),
      );
    }
    for (const path of follows === true ? [] : links) {
      try {
        root[method](...args(path));
      } catch {
        // Such a method may act on the link itself, or fail: only the outside must not change.
      }
    }
    expect(state()).toEqual(before);
  });

  test("symlinks and .. that stay inside are followed", () => {
    const dir = inScratch({
      "a/b/f": "text",
      "a/l": "-> b/../b",
      top: "-> a/l/f",
      loop: "-> loop",
    });
    using root = openRoot(dir);
    expect(["top", "a/l/../b/f", "./a//b/f"].map((path) => String(root.readFile(path)))).toEqual([
      "text",
      "text",
      "text",
    ]);
    using folder = root.open("a/l/");
    expect([folder.name(), folder.readDir()[0].info().size]).toEqual([`${dir}/a/l/`, 4]);
    root.mkdirAll("a/l/x/y");
    root.removeAll("a/b/f/");
    expect(fs.readdirSync("a/b", { recursive: true })).toEqual(["x", "x/y"]);
    expect(() => root.open("loop")).toThrow("openat loop: too many levels of symbolic links");
    expect(() => root.open("")).toThrow("openat : empty path");
    expect(() => root.mkdir("m", ModeSticky)).toThrow("mkdirat m: unsupported file mode");
  });

  test("it follows its directory, an inner one is confined too, and a closed one refuses", () => {
    inScratch({ "a/b/f": "text", "a/g": "" });
    const root = openRoot("a");
    using inner = root.openRoot("b");
    root.rename("b", "c");
    root.close();
    root.close();
    expect(String(inner.readFile("f"))).toBe("text");
    expect(() => inner.open("../g")).toThrow("path escapes");
    expect(() => root.stat("g")).toThrow("statat g: file already closed");
    expect(() => openRoot("a/g")).toThrow("open a/g: not a directory");
    expect(() => openInRoot("a/c", "../g")).toThrow("path escapes");
  });

  test.skipIf(isPortable)(
    "nothing leaks while another process swaps a directory for a link",
    async () => {
      const { dir, root: path, state } = rootAndOutside();
      const before = state();
      const swap = `console.log("on"); for (;;) for (const name of ["sub", "out"]) { fs.renameSync(name, "x"); fs.renameSync("x", name); }`;
      const { output, child, ended } = startNode(`${dir}/root`, ["-e", swap]);
      await until(() => output.stdout);
      using root = openRoot(path);
      const seen = new Set();
      for (let i = 0; i < 5000 || !(seen.has("inside") && seen.has("ERR_PATH_ESCAPES")); i++) {
        try {
          seen.add(String(root.readFile("x/file")));
          root.writeFile("x/file", "inside");
          root.chmod("x/file", 0o600);
        } catch (error) {
          seen.add(error.code);
        }
      }
      child.kill("SIGKILL");
      await ended;
      expect(seen).not.toContain(SECRET);
      expect(state()).toEqual(before);
    },
  );
});

describe("copyFS", () => {
  const tree = { "src/run": "#!", "src/d/private": "p", "src/link": "-> run", "src/empty/": "" };

  test("copies files, folders and links, and keeps only execute bits", () => {
    const dir = inScratch(tree);
    fs.chmodSync("src/run", 0o700);
    fs.chmodSync("src/d/private", 0o400);
    using root = openRoot("src");
    copyFS("out/one", dirFS("src"));
    copyFS("out/two", root.fs());
    for (const name of ["one", "two"])
      expect(contents(`${dir}/out/${name}`)).toEqual(contents(`${dir}/src`));
    expect([modeOf("out/one/run"), modeOf("out/one/d/private")]).toEqual([0o744, 0o644]);
  });

  test("replaces nothing, and takes no name that leads out", () => {
    inScratch({ ...tree, "out/d/private": "mine" });
    expect(() => copyFS("out", dirFS("src"))).toThrow("open out/d/private: file exists");
    expect(fs.readFileSync("out/d/private", "utf8")).toBe("mine");
    const hostile = { readDir: () => [{ name: "../evil", type: 0, isDir: false }] };
    expect(() => copyFS("out", hostile)).toThrow("CopyFS ../evil: invalid argument");
    expect(() => dirFS("src").open("d/../run")).toThrow("invalid argument");
  });
});

// What JavaScript callers pass to the library, and how they examine its errors.
import { once } from "node:events";
import { pathToFileURL } from "node:url";
import { Worker } from "node:worker_threads";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { run } from "../../bin/entries/task.ts";
import { snapshot } from "../../bin/entries/testing.ts";
import * as archive from "../../src/archive/index.ts";
import * as filepath from "../../src/filepath/index.ts";
import * as io from "../../src/io/index.ts";
import { lock } from "../../src/lock/index.ts";
import * as os from "../../src/os/index.ts";
import * as tree from "../../src/tree/index.ts";
import { PROJECT } from "../support/cli.ts";
import { contents, inScratch, scratch } from "../support/scratch.ts";

function thrown(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error("it did not throw");
}

test("a file: URL goes wherever a path does", async () => {
  const dir = scratch();
  const at = (name) => pathToFileURL(`${dir}/${name}`);
  os.mkdirAll(at("a b/é"));
  os.writeFile(at("a b/%f"), "text");
  os.rename(at("a b/%f"), at("a b/#g"));
  expect(String(os.dirFS(at("a b")).readFile("#g"))).toBe("text");
  expect(thrown(() => os.stat(at("no ne"))).path).toBe(`${dir}/no ne`);
  expect(filepath.join(at("a b"), "c")).toBe(`${dir}/a b/c`);
  await tree.copy([at("a b")], at("copy"));
  await archive.archive(at("x.tar"), "#g", { from: at("copy") });
  await archive.extract(at("x.tar"), at("out"));
  await tree.removeAll([at("a b"), at("copy"), at("x.tar")]);
  (await lock(at("job"))).release();
  await run({ directory: at("out"), source: "write h 1" });
  expect(Object.keys(snapshot(at("")))).toEqual(["out", "out/#g", "out/h"]);
});

test.for([
  [() => os.open(), "name must be a string or a file: URL, not undefined"],
  [() => os.removeAll(["f"]), "path must be a string or a file: URL, not an instance of Array"],
  [() => os.rename("f", 1), "newPath must be"],
  [() => os.stat(new URL("data:,f")), "not data:,f"],
  [() => os.writeFile("f", 1), "data must be a string or a Uint8Array, not 1"],
  [() => os.writeFile("f", "", "utf8"), 'perm must be an integer, not "utf8"'],
  [() => os.openFile("f", "w"), 'flags must be an integer, not "w"'],
  [() => os.mkdir("d", { recursive: true }), "perm must be an integer"],
  [() => os.chmod("f", "644"), "mode must be an integer"],
  [() => os.truncate("f"), "size must be an integer, not undefined"],
  [() => os.chtimes("f", null, 5), "mtime must be a Date"],
  [() => os.stdin.read("text"), "buffer must be a Uint8Array"],
  [() => os.toReadable("f"), 'file must be a File, not "f"'],
  [() => io.copy(io.discard, "f"), "reader must be an object with the method read"],
  [() => filepath.walkDir("."), "visit must be a function"],
  [() => filepath.join("a", null), "each element must be"],
  [() => tree.removeAll(undefined), "path must be"],
  [() => tree.copy("f"), "destination must be"],
])("%s is a TypeError that names the argument", async ([action, message]) => {
  const dir = inScratch({ f: "kept" });
  const result = (async () => action())();
  await expect(result).rejects.toThrow(TypeError);
  await expect(result).rejects.toThrow(message);
  expect(contents(dir)).toEqual({ f: "kept" });
});

test("errorsIs knows kinds, single errors, and causes at any depth", () => {
  const dir = scratch({ "d/f": "" });
  const missing = new Error("outer", { cause: thrown(() => os.stat(`${dir}/none`)) });
  const file = os.open(dir);
  file.close();
  const errors = [
    missing,
    new AggregateError([thrown(() => fs.statSync(`${dir}/none`))]),
    thrown(() => os.remove(`${dir}/d`)),
    thrown(() => file.stat()),
    Object.assign(new Error("denied"), { code: "EPERM" }),
    null,
  ];
  const targets = [os.ErrNotExist, os.ErrExist, os.ErrClosed, os.ErrPermission];
  expect(errors.map((error) => targets.findIndex((one) => os.errorsIs(error, one)))).toEqual([
    0, 0, 1, 2, 3, -1,
  ]);
});

test("the errors of a dirFS have the name that it was given", () => {
  const fsys = os.dirFS(scratch());
  for (const method of ["open", "readFile", "readDir", "stat", "lstat", "readLink"])
    expect(thrown(() => fsys[method]("none"))).toMatchObject({ path: "none", code: "ENOENT" });
  expect(thrown(() => fsys.open("../x")).err).toBe(os.ErrInvalid);
});

test("a worker cannot change the working directory", async () => {
  const dir = inScratch({ "d/": "" });
  const code = `const os = require(${JSON.stringify(`${PROJECT}/dist/os.js`)});
    const codes = [() => os.chdir("d"), () => os.open("d").chdir()].map((change) => {
      try { change(); } catch (error) { return error.code; }
    });
    require("node:worker_threads").parentPort.postMessage(codes);`;
  const [codes] = await once(new Worker(code, { eval: true }), "message");
  expect(codes).toEqual(Array(2).fill("ERR_WORKER_UNSUPPORTED_OPERATION"));
  expect(fs.realpathSync.native(".")).toBe(dir);
});

import fs, { writeFileSync } from "node:fs";
import { once } from "node:events";
import { pipeline } from "node:stream/promises";
import { promisify } from "node:util";
import { expect, test } from "../../bin/entries/vitest.ts";
import { sandbox as makeSandbox } from "../../bin/entries/testing.ts";
import { scratch } from "../support/scratch.ts";

const WRITERS = {
  "writeFileSync of text": (path) => writeFileSync(path, "hello"),
  "writeFileSync of bytes": (path) => fs.writeFileSync(path, Buffer.from("hello")),
  appendFileSync: (path) => fs.appendFileSync(path, "hello"),
  "a callback": (path) => promisify(fs.writeFile)(path, "hello"),
  "a promise": (path) => fs.promises.writeFile(path, "hello"),
  "a stream": (path) => pipeline(["h", "el", "lo"], fs.createWriteStream(path)),
};

test.for(Object.entries(WRITERS))("the disk fills under %s", async ([, write], { sandbox }) => {
  const fault = sandbox.inject({ nodeFs: true, bytes: 2, code: "ENOSPC" });
  const error = await (async () => write(sandbox.resolve("f")))().catch((caught) => caught);
  expect(error.code === "ERR_SYSTEM_ERROR" ? error.cause : error).toMatchObject({ code: "ENOSPC" });
  expect(sandbox).toMatchTree({ f: "he" });
  await write(`${scratch()}/f`);
  fault.remove();
  await write(sandbox.resolve("g"));
  expect(sandbox.resolve("g")).toHaveContent("hello");
});

const CALLS = [
  ["open", "readFile", ["a", "utf8"]],
  ["read", "readFile", ["a", "utf8"]],
  ["close", "readFile", ["a"]],
  ["rename", "rename", ["a", "b"]],
  ["link", "link", ["a", "b"]],
  ["symlink", "symlink", ["a", "b"]],
  ["write", "copyFile", ["a", "b"]],
  ["remove", "rm", ["a"]],
  ["mkdir", "mkdir", ["b"]],
  ["stat", "lstat", ["a"]],
  ["truncate", "truncate", ["a"]],
  ["chmod", "chmod", ["a", 0o600]],
  ["chtimes", "utimes", ["a", 1, 1]],
  ["readdir", "readdir", ["."]],
];

test.for(CALLS)("%s fails in each form of fs.%s", async ([call, name, words], { sandbox }) => {
  sandbox.lay({ a: "alpha" });
  sandbox.inject({ nodeFs: true, call, code: "EIO" });
  const args = words.map((word) => (word.length === 1 ? sandbox.resolve(word) : word));
  expect(() => fs[`${name}Sync`](...args)).toThrow("EIO: i/o error");
  await expect(promisify(fs[name])(...args)).rejects.toMatchObject({ code: "EIO", errno: -5 });
  await expect(fs.promises[name](...args)).rejects.toMatchObject({ code: "EIO" });
  expect(sandbox).toMatchTree({ a: "alpha" });
});

test("an injected error is the same as a real one", ({ sandbox }) => {
  function errorOf() {
    try {
      fs.renameSync(sandbox.resolve("a"), sandbox.resolve("b"));
    } catch (error) {
      return { ...error, message: error.message };
    }
  }
  const real = errorOf();
  sandbox.lay({ a: "" });
  sandbox.inject({ nodeFs: true, code: "ENOENT" });
  expect(errorOf()).toEqual(real);
});

test("closing the sandbox puts Node's functions back", () => {
  const before = { ...process.binding("fs") };
  const box = makeSandbox();
  box.inject({ nodeFs: true });
  expect(() => fs.statSync(box.path)).toThrow("EIO");
  box.close();
  expect([{ ...process.binding("fs") }, fs.existsSync(box.path)]).toEqual([before, false]);
});

test("a fault that never fired gets a warning", async () => {
  const box = makeSandbox();
  box.inject({ call: "write" });
  fs.writeFileSync(box.resolve("f"), "x");
  box.close();
  const [warning] = await once(process, "warning");
  expect(warning.message).toMatch(
    "{ call: write } never fired; code that uses node:fs needs nodeFs",
  );
});

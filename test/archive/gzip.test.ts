import { randomBytes } from "node:crypto";
import zlib from "node:zlib";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { gunzip, gzip } from "../../src/archive/index.ts";
import { intercept } from "../../src/kernel/intercept.ts";
import { systemKernel } from "../../src/kernel/system.ts";
import { Os } from "../../src/os/os.ts";
import { shell } from "../support/cli.ts";
import { osfile } from "../support/in-process.ts";
import { age, describeTree } from "../support/random-tree.ts";
import { contents, inScratch } from "../support/scratch.ts";
import { sh } from "./peers.ts";

test.for([0, 5, 2 ** 20, 2 ** 20 + 1, 8 * 2 ** 20])(
  "%i bytes go both ways with GNU gzip, with their mode and time",
  async (size) => {
    const dir = inScratch({ f: Buffer.alloc(size, randomBytes(20_000)) });
    fs.chmodSync("f", 0o640);
    fs.utimesSync("f", 1e9, 1e9);
    const before = describeTree(dir).slice(1);
    await gzip("f");
    expect(fs.readdirSync(dir)).toEqual(["f.gz"]);
    sh(dir, "gzip -d f.gz; gzip f");
    await gunzip("f.gz");
    expect(describeTree(dir).slice(1)).toEqual(before);
  },
);

test("the result is synced before the source goes", async () => {
  const { stderr } = await osfile(inScratch({ f: "x" }), "gzip f --trace");
  expect(stderr.match(/^(fsync|rename|unlink)/gm)).toEqual([
    "fsync",
    ...stderr.match(/^rename/gm),
    "fsync",
    "unlink",
  ]);
});

test("a result that exists is replaced only if nothing is lost by that", async () => {
  const whole = zlib.gzipSync("text ".repeat(99));
  const dir = inScratch({
    a: "text ".repeat(99),
    "a.gz": whole.subarray(0, 20),
    b: "new",
    "b.gz": Buffer.concat([whole, zlib.gzipSync("new")]),
  });
  await gzip("a", { keep: true });
  await gunzip("a.gz");
  await expect(gzip("b")).rejects.toThrow("b.gz exists, with other content");
  await expect(gunzip("b.gz")).rejects.toThrow("b exists, with other content");
  await gunzip("b.gz", { force: true });
  expect(contents(dir)).toEqual({ a: "text ".repeat(99), b: `${"text ".repeat(99)}new` });
});

test.for([
  ["it is cut short", (gz) => gz.subarray(0, -3)],
  ["it is corrupt: incorrect data check", (gz) => gz.fill(1, gz.length - 8, gz.length - 4)],
  ["other data follows its end", (gz) => Buffer.concat([gz, Buffer.from("garbage")])],
  [
    "other data follows its end",
    (gz) => Buffer.concat([gz, Buffer.alloc(9), zlib.gzipSync("more")]),
  ],
  ["it is not gzip", () => "text"],
])("gunzip keeps its source and writes nothing: %s", async ([message, damage]) => {
  const dir = inScratch({ "f.gz": damage(zlib.gzipSync("text")) });
  await expect(gunzip("f.gz")).rejects.toThrow(message);
  expect(fs.readdirSync(dir)).toEqual(["f.gz"]);
});

test("a file that is written to meanwhile is kept", async () => {
  const dir = inScratch({ log: "1" });
  const kernel = intercept(systemKernel(), (name, args, call) => {
    if (name === "fsync") fs.appendFileSync("log", "2");
    return call(...args);
  });
  await expect(gzip("log", { os: new Os(kernel) })).rejects.toThrow(
    "it changed while it was being read",
  );
  expect(contents(dir)).toEqual({ log: "12" });
});

test("a tree needs a selection; links are refused; pipes work", async () => {
  const dir = inScratch({
    "d/old": "o",
    "d/new": "n",
    "d/x.tgz": zlib.gzipSync("t"),
    "d/l": "-> new",
  });
  age(dir, { "d/old": 9, "d/x.tgz": 9, "d/l": 9 });
  await expect(gzip("d")).rejects.toThrow("is a directory");
  await expect(gzip("d/l")).rejects.toThrow("it is a symlink");
  fs.linkSync("d/new", "twin");
  await expect(gzip("twin")).rejects.toThrow("it has other hard links");
  await gzip("d", { olderThan: 86_400_000 });
  expect(fs.readdirSync("d")).toEqual(["l", "new", "old.gz", "x.tgz"]);
  await gunzip("d", { recursive: true });
  expect(contents("d")).toEqual({ l: "-> new", new: "n", old: "o", "x.tar": "t" });
  expect(shell(dir, "echo hi | osfile gzip - | gzip -d | gzip | osfile gunzip -").stdout).toBe(
    "hi\n",
  );
});

test.for(["", " --force"])("a directory with the result's name is named as one%s", async (flag) => {
  const dir = inScratch({ f: "x", "f.gz/inside": "y" });
  expect(await osfile(dir, `gzip f${flag}`)).toMatchObject({
    code: 1,
    stderr: "osfile: gzip f: f.gz exists, and is a directory\n",
  });
  expect(fs.readFileSync("f", "utf8")).toBe("x");
});

import { join } from "node:path";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { PROJECT, runIn } from "../support/cli.ts";
import { scratch } from "../support/scratch.ts";

/** A copy of the built command, and a script that starts it and says where its code came from. */
function installed() {
  const dir = scratch({
    f: "text",
    node_modules: `-> ${PROJECT}/node_modules`,
    "start.cjs": `const { script } = require("./cli.cjs");
      console.error(script.cachedDataRejected === false ? "cache" : "source");`,
  });
  for (const name of ["cli.cjs", "command.cjs", "command.cache", "run.cache"])
    fs.copySync(join(PROJECT, "dist", name), join(dir, name));
  return dir;
}

const read = (dir, { node = process.execPath, flags = [], env } = {}) =>
  runIn(dir, node, [...flags, "start.cjs", "read", "f"], { env });
const FROM_SOURCE = { code: 0, stdout: "text", stderr: "source\n" };
const edit = (path, change) => fs.writeFileSync(path, change(fs.readFileSync(path)));

test("the Node that built the command starts it from the cache", () => {
  const dir = installed();
  expect(read(dir)).toEqual({ ...FROM_SOURCE, stderr: "cache\n" });
  expect(
    runIn(dir, process.execPath, ["start.cjs", "run", "-qf", "-"], { input: "touch g" }),
  ).toEqual({ code: 0, stdout: "", stderr: "cache\n" });
});

test.each([
  ["empty", () => ""],
  ["cut short", (bytes) => bytes.subarray(0, 100_000)],
  ["two bytes short", (bytes) => bytes.subarray(0, -2)],
  ["too long", (bytes) => Buffer.concat([bytes, bytes])],
  ["all zeros", (bytes) => bytes.fill(0)],
  ["missing a block", (bytes) => bytes.fill(0, 4096, 8192)],
])("a cache that is %s is not used", (_, damage) => {
  const dir = installed();
  edit(`${dir}/command.cache`, damage);
  expect(read(dir)).toEqual(FROM_SOURCE);
});

test("a cache with one flipped bit is not used, wherever that is", () => {
  const dir = installed();
  const whole = fs.readFileSync(`${dir}/command.cache`);
  for (let part = 0; part <= 12; part++) {
    const bytes = Buffer.from(whole);
    bytes[Math.floor(((bytes.length - 1) * part) / 12)] ^= 1;
    fs.writeFileSync(`${dir}/command.cache`, bytes);
    expect(read(dir)).toEqual(FROM_SOURCE);
  }
});

test("the command starts without a cache", () => {
  const dir = installed();
  fs.removeSync(`${dir}/command.cache`);
  expect(read(dir)).toEqual(FROM_SOURCE);
});

test("an edited bundle of the same length runs as edited", () => {
  const dir = installed();
  edit(`${dir}/command.cjs`, (bytes) => String(bytes).replaceAll("no such file", "NO SUCH FILE"));
  fs.removeSync(`${dir}/f`);
  expect(read(dir).stderr).toMatch(/^source\n.*NO SUCH FILE/);
});

test("Node with other options does not use the cache", () => {
  const dir = installed();
  expect(read(dir, { flags: ["--no-node-snapshot"] })).toEqual(FROM_SOURCE);
  expect(read(dir, { env: { NODE_OPTIONS: "--no-node-snapshot" } })).toEqual(FROM_SOURCE);
});

test.skipIf(process.platform !== "linux")("another build of this release does not use it", () => {
  const dir = installed();
  fs.copySync(process.execPath, `${dir}/node`);
  fs.appendFileSync(`${dir}/node`, "\0");
  expect(read(dir, { node: `${dir}/node` })).toEqual(FROM_SOURCE);
});

// What the comparison with Go cannot show: sharing, faults, and Node's side of things.
import { spawnSync } from "node:child_process";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import fs from "fs-extra";
import { expect, test, vi } from "vitest";
import { errno } from "../../src/kernel/errno.ts";
import { systemKernel } from "../../src/kernel/system.ts";
import * as os from "../../src/os/index.ts";
import { Os } from "../../src/os/os.ts";
import { isPortable } from "../support/machine.ts";
import { contents, inScratch } from "../support/scratch.ts";

const kernel = systemKernel();

test.skipIf(isPortable)("the offset is shared with a child process", () => {
  inScratch();
  using file = os.create("f");
  file.writeString("one ");
  spawnSync("printf", ["two "], { stdio: ["ignore", file.fd(), "ignore"] });
  file.writeString("three");
  expect(contents(".")).toEqual({ f: "one two three" });
});

test.skipIf(process.platform !== "linux")("descriptors are close-on-exec", () => {
  inScratch();
  using file = os.create("f");
  const flags = /flags:\s*(\d+)/.exec(fs.readFileSync(`/proc/self/fdinfo/${file.fd()}`, "utf8"))[1];
  expect(parseInt(flags, 8) & 0o2000000).not.toBe(0);
});

test("a closed file stays closed when its number is given out again", () => {
  inScratch();
  const first = os.create("a");
  const number = first.fd();
  first.close();
  using second = os.create("b");
  expect(second.fd()).toBe(number);
  expect(() => first.writeString("x")).toThrow("write a: file already closed");
  expect(() => first.close()).toThrow(expect.objectContaining({ op: "close", err: os.ErrClosed }));
  expect(second.writeString("fine")).toBe(4);
});

test("short writes are finished, and a failure says how far it got", () => {
  inScratch();
  let room = 7;
  const write = (fd, data) => {
    if (room === 0) throw errno("ENOSPC");
    room--;
    return kernel.write(fd, data.subarray(0, 1));
  };
  using file = new Os({ ...kernel, write }).create("f");
  expect(file.writeString("abcd")).toBe(4);
  expect(() => file.writeString("efghij")).toThrow(
    expect.objectContaining({
      message: "write f: no space left on device",
      code: "ENOSPC",
      written: 3,
    }),
  );
  expect(contents(".")).toEqual({ f: "abcdefg" });
});

test.skipIf(isPortable)("a pipe carries bytes and ends with its writer", () => {
  const [reader, writer] = os.pipe();
  writer.writeString("hi");
  writer.close();
  const buffer = Buffer.alloc(8);
  expect([reader.read(buffer), reader.read(buffer), reader.name()]).toEqual([2, null, "|0"]);
  reader.close();
});

test.skipIf(!isPortable)("the portable back end says that it has no pipes", () => {
  expect(() => os.pipe()).toThrow("pipe2: operation not supported");
});

test.skipIf(isPortable)("newFile sees that a descriptor appends", () => {
  inScratch();
  using file = os.newFile(fs.openSync("f", "a"), "f");
  expect(() => file.writeAt("x", 0)).toThrow("invalid use of WriteAt");
});

test("offsets past 4 GiB", () => {
  inScratch();
  using file = os.create("f");
  file.writeAt("far", 5 * 2 ** 30);
  expect(file.seek(-2, os.SeekEnd)).toBe(5 * 2 ** 30 + 1);
  const buffer = Buffer.alloc(2);
  file.read(buffer);
  expect([String(buffer), file.stat().size]).toEqual(["ar", 5 * 2 ** 30 + 3]);
});

test("Node streams read and write through the handle, and close it", async () => {
  inScratch();
  const written = os.create("f");
  await pipeline(Readable.from(["ab", "c".repeat(100_000)]), os.toWritable(written));
  using file = os.open("f");
  file.seek(1);
  expect(await text(os.toReadable(file, { autoClose: false }))).toBe(`b${"c".repeat(100_000)}`);
  await vi.waitFor(() => expect(written.fd()).toBe(-1));
  expect(file.seek(0, os.SeekCurrent)).toBe(100_002);
});

test("after chdir, process.cwd() and getwd agree", () => {
  const dir = inScratch({ "a/b/": "" });
  expect(process.cwd()).toBe(dir);
  os.chdir("a");
  expect(process.cwd()).toBe(`${dir}/a`);
  using inner = os.open("b");
  inner.chdir();
  expect([process.cwd(), os.getwd()]).toEqual([`${dir}/a/b`, `${dir}/a/b`]);
});

test.skipIf(process.platform !== "linux")("a name that is not UTF-8 survives a round trip", () => {
  inScratch();
  fs.writeFileSync(Buffer.from([0x61, 0xff, 0xc3]), "x");
  const [{ name }] = os.readDir(".");
  expect([name, String(os.readFile(name))]).toEqual(["a\udcff\udcc3", "x"]);
});

test("errors have Go's shapes and Node's codes", () => {
  inScratch({ "d/x": "" });
  const caught = (action) => {
    try {
      action();
    } catch (error) {
      return error;
    }
  };
  const [missing, link, full] = [
    caught(() => os.open("no")),
    caught(() => os.link("d/x", "d")),
    caught(() => os.remove("d")),
  ];
  expect(missing).toBeInstanceOf(os.PathError);
  expect(link).toBeInstanceOf(os.LinkError);
  expect([missing, link]).toMatchObject([
    { op: "open", path: "no", code: "ENOENT" },
    { op: "link", old: "d/x", new: "d", code: "EEXIST" },
  ]);
  expect(
    [missing, link, full].map((error) => [
      os.isNotExist(error),
      os.isExist(error),
      os.isPermission(error),
    ]),
  ).toEqual([
    [true, false, false],
    [false, true, false],
    [false, true, false],
  ]);
  expect(os.stat("d").mode & os.ModeDir).toBe(os.ModeDir);
});

test("an argument that Go's types would rule out is refused", () => {
  inScratch({ f: "whole" });
  expect(() => os.truncate("f", NaN)).toThrow(TypeError);
  expect(() => os.chmod("f", "644")).toThrow(TypeError);
  expect(() => os.writeFile("f", undefined)).toThrow(TypeError);
  expect(contents(".")).toEqual({ f: "whole" });
});

test.skipIf(process.platform !== "linux")(
  "the user's directories come from the environment",
  () => {
    using _ = { [Symbol.dispose]: vi.unstubAllEnvs };
    vi.stubEnv("HOME", "/h")
      .stubEnv("XDG_CACHE_HOME", "")
      .stubEnv("XDG_CONFIG_HOME", "rel")
      .stubEnv("TMPDIR", "");
    expect([
      os.userHomeDir(),
      os.userCacheDir(),
      os.tempDir(),
      os.expandEnv("$HOME/${toString}"),
    ]).toEqual(["/h", "/h/.cache", "/tmp", "/h/"]);
    expect(os.userConfigDir).toThrow("path in $XDG_CONFIG_HOME is relative");
  },
);

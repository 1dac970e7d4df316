import { execFileSync } from "node:child_process";
import { gunzipSync, gzipSync } from "node:zlib";
import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { intercept } from "../../src/kernel/intercept.ts";
import { errno } from "../../src/kernel/errno.ts";
import { defaultOs } from "../../src/os/default-os.ts";
import { Os } from "../../src/os/os.ts";
import { rotate } from "../../src/tree/index.ts";
import { osfile, runSteps } from "../support/cli.ts";
import { hasSecondFilesystem, isRoot } from "../support/machine.ts";
import { contents, inScratch, lay, modeOf, scratch } from "../support/scratch.ts";

const unpacked = () =>
  Object.fromEntries(
    fs
      .readdirSync(".")
      .filter((name) => name.startsWith("log"))
      .map((name) => [
        name,
        String((name.endsWith(".gz") ? gunzipSync : Buffer.from)(fs.readFileSync(name))),
      ]),
  );

test("generations move up, are packed from the second on, and the oldest go", () => {
  const dir = inScratch({ "log.20240501": "dated", "log.old": "other" });
  for (const text of ["a", "bb", "c", "d"]) {
    fs.writeFileSync("log", text);
    expect(osfile(dir, "rotate log --keep 3 --gzip").code).toBe(0);
  }
  expect(unpacked()).toEqual({
    log: "",
    "log.1": "d",
    "log.2.gz": "c",
    "log.3.gz": "bb",
    "log.20240501": "dated",
    "log.old": "other",
  });
  expect(osfile(dir, "rotate log --larger-than 0").stdout).toBe(
    "left log: not larger than 0 bytes\n",
  );
  expect(osfile(dir, "rotate log --keep 1").stdout).toMatch(
    /^rotated log: 3 old generations removed, \d+ bytes freed\n$/,
  );
});

test("gzip reads a large generation back", async () => {
  const text = Array.from({ length: 200_000 }, (_, i) => `line ${i}\n`).join("");
  inScratch({ log: "", "log.1": text });
  await rotate("log", { gzip: true });
  expect(String(execFileSync("gzip", ["-dc", "log.2.gz"], { maxBuffer: 2 ** 24 })) === text).toBe(
    true,
  );
});

test.each([false, true])(
  "every file has the log's mode and owner, and a writer loses nothing (copyTruncate: %s)",
  async (copyTruncate) => {
    inScratch({ log: "old" });
    fs.chmodSync("log", 0o660);
    if (isRoot) fs.chownSync("log", 12, 34);
    const { uid, gid } = fs.statSync("log");
    const writer = fs.openSync("log", "a");
    await rotate("log", { copyTruncate });
    fs.writeSync(writer, "+");
    fs.closeSync(writer);
    expect(contents(".")).toEqual(
      copyTruncate ? { log: "+", "log.1": "old" } : { log: "", "log.1": "old+" },
    );
    await rotate("log", { copyTruncate, gzip: true });
    for (const name of ["log", "log.1", "log.2.gz"])
      expect([modeOf(name), fs.statSync(name)]).toMatchObject([0o660, { uid, gid }]);
  },
);

test.each([
  ["a failure", false, false],
  ["a kill", true, false],
  ["a kill with copyTruncate", true, true],
])(
  "%s at any call loses no generation, and the next run carries on",
  async (_, isKill, copyTruncate) => {
    const dir = inScratch();
    const options = { keep: 4, gzip: true, copyTruncate };
    for (let at = 0, calls = Infinity; at < calls; at++) {
      fs.emptyDirSync(dir);
      lay(dir, { log: "0", "log.1": "1", "log.2": "2", "log.3": "3", "log.4": "4" });
      calls = 0;
      const kernel = intercept(defaultOs.kernel, (name, args, call) => {
        if (name !== "close" && (isKill ? calls++ >= at : calls++ === at)) throw errno("EIO");
        return call(...args);
      });
      await rotate("log", { ...options, os: new Os(kernel) }).catch(() => {});
      expect(Object.values(unpacked()), `at ${at}`).toEqual(
        expect.arrayContaining(["0", "1", "2", "3"]),
      );
      expect(fs.existsSync("log")).toBe(true);
      await rotate("log", options);
      expect(Object.values(unpacked()), `after ${at}`).toEqual(
        expect.arrayContaining(["0", "1", "2"]),
      );
    }
  },
);

describe("one file is rotated once", () => {
  test.each([
    "rotate a/log b/log ./a/log a/log --keep 1",
    "rotate a/log b/log --keep 1 --copy-truncate",
    "rotate a/log link --keep 1 --follow",
    "for log in a/log b/log\n  rotate $log --keep 1",
  ])("%s", (steps) => {
    const dir = scratch({ "a/log": "today", b: "-> a", link: "-> a/log" });
    expect(runSteps(dir, steps).code).toBe(0);
    expect(contents(`${dir}/a`)).toEqual({ log: "", "log.1": "today" });
  });

  test("under two hard links", () => {
    const dir = inScratch({ a: "today" });
    fs.linkSync("a", "b");
    expect(osfile(dir, "rotate a b").stdout).toContain("left b: it was just rotated as a");
    expect(contents(dir)).toEqual({ a: "", "a.1": "today", b: "today" });
  });

  test("but two steps that give one name rotate twice", () => {
    const dir = scratch({ log: "1" });
    runSteps(dir, "rotate log\nwrite log 2\nrotate log");
    expect(contents(dir)).toEqual({ log: "", "log.1": "2", "log.2": "1" });
  });
});

describe("a log that is left", () => {
  const FILES = { a: "-> db", db: "precious", z: "log" };
  const STEPS = "task default:\n for log in a z\n  rotate $log --keep 1";

  test("a symlink fails the run at its end, and the other logs are rotated", () => {
    const dir = scratch(FILES);
    const { code, stderr } = runSteps(dir, STEPS);
    expect([code, contents(dir)]).toEqual([1, { ...FILES, z: "", "z.1": "log" }]);
    expect(stderr).toMatch(/rotate a: it is a symlink.*--follow.*had a step that failed/s);
  });

  test("in an atomic task it rolls back, and after ? it is allowed", () => {
    const dir = scratch(FILES);
    expect([runSteps(dir, `atomic ${STEPS}`).code, contents(dir)]).toEqual([1, FILES]);
    expect(runSteps(dir, "? rotate a\n! rotate a").code).toBe(0);
  });

  test("with --copy-truncate, one that has another hard link", () => {
    const dir = inScratch({ db: "precious", "log.1": "old" });
    fs.linkSync("db", "log");
    const { code, stderr } = osfile(dir, "rotate log --copy-truncate --keep 1");
    expect([code, stderr]).toEqual([1, expect.stringContaining("other hard links")]);
    expect(contents(dir)).toEqual({ db: "precious", log: "precious", "log.1": "old" });
  });
});

const OLD = Array.from({ length: 5000 }, (_, i) => `line ${i}\n`).join("");
test.each([
  ["empty", Buffer.alloc(0)],
  ["cut short", gzipSync(OLD).subarray(0, 3000)],
  ["whole", gzipSync(OLD, { level: 1 })],
])("a leftover .gz that is %s gives way to its source", async (_, leftover) => {
  inScratch({ log: "new", "log.1": OLD, "log.1.gz": leftover });
  await rotate("log", { gzip: true });
  expect(unpacked()).toEqual({ log: "", "log.1": "new", "log.2.gz": OLD });
});

test("a .gz with another content is kept beside its namesake, and fails no run", () => {
  const dir = inScratch({ log: "new", "log.1": "one", "log.1.gz": gzipSync("other") });
  const { code, stderr } = osfile(dir, "rotate log --gzip");
  expect([code, stderr]).toEqual([0, expect.stringContaining("both are kept")]);
  expect(unpacked()).toEqual({ log: "", "log.1": "new", "log.2": "one", "log.2.gz": "other" });
});

test("--missing-ok, --gzip-now and --keep 0", () => {
  const dir = inScratch({ log: "a" });
  expect([osfile(dir, "rotate none").code, osfile(dir, "rotate none --missing-ok").code]).toEqual([
    1, 0,
  ]);
  osfile(dir, "rotate log --gzip-now");
  expect(unpacked()).toEqual({ log: "", "log.1.gz": "a" });
  fs.writeFileSync("log", "b");
  expect(osfile(dir, "rotate log --keep 0 --copy-truncate -v").stdout).not.toContain("create");
  expect(contents(dir)).toEqual({ log: "" });
});

describe("--date-suffix", () => {
  test("orders by date, and never replaces a generation", () => {
    const dir = inScratch({
      log: "now",
      "log-31.12.2019": "a",
      "log-01.01.2020": "b",
      "log-x": "c",
    });
    expect(osfile(dir, "rotate log --date-suffix -%d.%m.%Y --keep 2 --gzip").code).toBe(0);
    const dated = fs.readdirSync(dir).find((name) => /\d{4}$/.test(name));
    expect(unpacked()).toEqual({ log: "", "log-01.01.2020.gz": "b", "log-x": "c", [dated]: "now" });
    // Next year's name is taken too, should the year turn at this very moment.
    const year = new Date().getFullYear();
    lay(dir, { log: "more", [`log.${year}`]: "d", [`log.${year + 1}`]: "e" });
    const before = contents(dir);
    expect(osfile(dir, "rotate log --date-suffix .%Y --keep 1").stdout).toContain("exists already");
    expect(contents(dir)).toEqual(before);
  });

  test.each(["old", "-%Q", "/%Y", "-%"])("%s is a usage error", (format) => {
    expect(osfile(scratch({ log: "" }), `rotate log --date-suffix=${format}`).code).toBe(2);
  });
});

describe("--into", () => {
  test("keeps the generations there, and refuses a second log of that name", () => {
    const dir = scratch({ "a/log": "a", "b/log": "b", "old/log.1": "older" });
    expect(osfile(dir, "rotate a/log b/log --into old").stderr).toContain("would mix");
    expect(contents(dir)).toEqual({
      "a/log": "",
      "b/log": "b",
      "old/log.1": "a",
      "old/log.2": "older",
    });
  });

  test.skipIf(!hasSecondFilesystem)("needs --copy-truncate for another filesystem", async () => {
    const [dir, into] = [inScratch({ log: "a" }), scratch({ "log.1": "old" }, "/dev/shm")];
    await expect(rotate("log", { into, keep: 1 })).rejects.toThrow("another filesystem");
    expect(contents(into)).toEqual({ "log.1": "old" });
    await rotate("log", { into, keep: 1, copyTruncate: true });
    expect([contents(dir), contents(into)]).toEqual([{ log: "" }, { "log.1": "a" }]);
  });
});

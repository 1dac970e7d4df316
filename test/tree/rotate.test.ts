import { execFileSync } from "node:child_process";
import { gunzipSync } from "node:zlib";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { intercept } from "../../src/kernel/intercept.ts";
import { errno } from "../../src/kernel/errno.ts";
import { defaultOs } from "../../src/os/default-os.ts";
import { Os } from "../../src/os/os.ts";
import { rotate } from "../../src/tree/index.ts";
import { osfile } from "../support/cli.ts";
import { isRoot } from "../support/machine.ts";
import { contents, inScratch, lay, modeOf } from "../support/scratch.ts";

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

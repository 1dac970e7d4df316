import { execFileSync } from "node:child_process";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { parseDuration } from "../../src/values/duration.ts";
import { applyMode, parseMode } from "../../src/values/mode.ts";
import { parseSize } from "../../src/values/size.ts";
import { formatTime, parseTime } from "../../src/values/time.ts";
import { random } from "../support/random.ts";
import { modeOf, scratch } from "../support/scratch.ts";
import { sweep } from "../support/sweep.ts";

test.skipIf(process.platform !== "linux").each(["file", "directory"])(
  "symbolic modes change a %s as chmod(1) does",
  (name) => {
    const file = `${scratch({ file: "", "directory/": "" })}/${name}`;
    const { pick, below, times } = random(1);
    const clause = () =>
      pick(["u", "g", "o", "a", "go", ""]) +
      pick("+-=") +
      pick(["r", "wx", "X", "rwx", "s", "t", "u", "g", ""]);
    for (let i = 0; i < sweep(200); i++) {
      const [before, text] = [below(0o10000), times(1 + below(3), clause).join(",")];
      fs.chmodSync(file, before);
      execFileSync("sh", ["-c", 'chmod -- "$0" "$1" 2>/dev/null; true', text, file]);
      expect(
        applyMode(parseMode(text), before, name === "directory"),
        `${text} on ${before.toString(8)}`,
      ).toBe(modeOf(file));
    }
  },
);

test.each([
  [parseMode, "rwsr-xr-T", 0o5754],
  [parseMode, "-rw-r--r--", 0o644],
  [parseMode, "0", 0],
  [parseSize, "512", 512],
  [parseSize, "10K", 10240],
  [parseSize, "10KiB", 10240],
  [parseSize, "10kb", 10000],
  [parseSize, "1.5M", 1572864],
  [parseSize, "2T", 2 ** 41],
  [parseDuration, "90s", 90_000],
  [parseDuration, "1h30m", 5_400_000],
  [parseDuration, "1.5d", 129_600_000],
  [parseDuration, "2w", 1_209_600_000],
  [parseDuration, "250ms", 250],
  [parseDuration, "0", 0],
  [parseTime, "@-1.5", -1_500_000_000n],
  [parseTime, "1970-01-01T00:00:01.000000002Z", 1_000_000_002n],
  [formatTime, -1n, "1969-12-31T23:59:59.999999999Z"],
])("%o reads %s", (parse, text, value) => {
  expect(parse(text)).toBe(value);
});

test.each([
  [parseMode, "888"],
  [parseMode, "17777"],
  [parseMode, ""],
  [parseMode, "rwx"],
  [parseSize, "1.5"],
  [parseSize, "-1"],
  [parseSize, "1e3"],
  [parseSize, "99999999T"],
  [parseSize, ""],
  [parseDuration, "30"],
  [parseDuration, "1M"],
  [parseDuration, "-1h"],
  [parseDuration, "1h 30m"],
  [parseDuration, "99999w"],
  [parseTime, "2024-02-30"],
  [parseTime, "01/02/2024"],
  [parseTime, "30 ago"],
])("%o refuses %j", (parse, text) => {
  expect(() => parse(text)).toThrow(expect.objectContaining({ name: "UsageError" }));
});

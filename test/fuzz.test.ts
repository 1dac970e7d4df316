// Seeded mutations of good input. A parser may refuse them, but only with its own kind of error.
import fs from "fs-extra";
import { expect, test } from "vitest";
import { STEPS } from "../commands/table.ts";
import { Contents } from "../src/journal/format/contents.ts";
import { parseHeader } from "../src/journal/format/parse.ts";
import { runToEnd } from "../src/base/work.ts";
import { checkOsfile } from "../src/task/check.ts";
import { parseOsfile } from "../src/task/parse.ts";
import { parseScript } from "../src/testing/script.ts";
import { parseDuration } from "../src/values/duration.ts";
import { parseFlags } from "../src/values/flags.ts";
import { parseGlob } from "../src/values/glob.ts";
import { applyMode, parseMode } from "../src/values/mode.ts";
import { parsePairs } from "../src/values/pairs.ts";
import { parseSize } from "../src/values/size.ts";
import { readSource } from "../src/values/text.ts";
import { parseTime } from "../src/values/time.ts";
import { random } from "./support/random.ts";
import { scratch } from "./support/scratch.ts";
import { FAST, runText } from "./support/tasks.ts";
import { layBoth, sourceOf } from "./journal/every-change.ts";

const PIECES = [
  ..." \t\n\r\0\"'\\$#{}()[]*?!=:,-/.09aé😀\ufeff\udcff",
  "  ",
  "\n  ",
  ":=",
  "$(",
  "--",
  "-- ",
  "for x in ",
  "if exists ",
  "else",
  "task ",
  "task t(a, b = 1):",
  "call ",
  "export ",
  "include ",
  " ?= ",
  "if not ok ",
  "$(echo ",
  "defer ",
  "__proto__",
  "1e999",
  "9".repeat(30),
  "null",
];

function mutated(text, { below, pick, chance }) {
  for (let edits = 1 + below(4); edits > 0; edits--) {
    const [at, from] = [below(text.length + 1), below(text.length + 1)];
    const piece = chance(0.7)
      ? pick(PIECES)
      : chance(0.5)
        ? ""
        : text.slice(from, from + below(30));
    text = text.slice(0, at) + piece + text.slice(at + pick([0, 0, 1, 5]));
  }
  return text;
}

function fuzz(samples, parse, rounds = 6000) {
  const source = random(1);
  let accepted = 0;
  for (let round = 0; round < rounds; round++) {
    const text = mutated(source.pick(samples), source);
    try {
      parse(text);
      accepted++;
    } catch (error) {
      if (!["ERR_USAGE", "ERR_JOURNAL"].includes(error.code))
        throw new Error(JSON.stringify(text), { cause: error });
    }
  }
  expect(accepted).toBeGreaterThan(5);
  expect(accepted).toBeLessThan(rounds);
}

const finite = (value) => expect(Number.isFinite(value), String(value)).toBe(true);
const scripts = fs
  .readdirSync(`${import.meta.dirname}/scripts`, { recursive: true })
  .filter((name) => name.endsWith(".osfile"))
  .map((name) => fs.readFileSync(`${import.meta.dirname}/scripts/${name}`, "utf8"));

test("Osfiles and test scripts", () => {
  const samples = [...scripts, sourceOf("content"), sourceOf("trees")].map((text) =>
    text.replace(/^.*chown.*$/m, ""),
  );
  fuzz(samples, (text) => {
    const file = parseOsfile(parseScript(readSource("f", text)).steps);
    checkOsfile(file, "all", STEPS, {});
  });
});

test.each([
  [
    "pairs",
    ['{a="x, y", b=2}', "export a='b c' # note\nkey = \"x\\n\"\nempty="],
    (text) => parsePairs(readSource("f", text)),
  ],
  [
    "modes",
    ["0644", "u=rw,go+X-t", "rwxr-sr-T"],
    (text) => expect(applyMode(parseMode(text)) & ~0o7777).toBe(0),
  ],
  ["flags", ["O_WRONLY,O_CREATE|excl"], (text) => finite(parseFlags(text))],
  ["durations", ["1h30m", "1.5d", "2w"], (text) => finite(parseDuration(text))],
  [
    "sizes",
    ["512", "1.5KiB", "10TB"],
    (text) => expect(Number.isSafeInteger(parseSize(text))).toBe(true),
  ],
  [
    "times",
    ["2024-05-01T12:30:00.5+02:00", "@1700000000", "30d ago"],
    (text) => expect(parseTime(text)).toBeTypeOf("bigint"),
  ],
  ["globs", ["a/**/{b,c}*.[!x-z]"], parseGlob],
])("%s", (_, samples, parse) => fuzz(samples, parse));

test("journals", async () => {
  const [dir, other] = [scratch({}, FAST), scratch({}, FAST)];
  const logs = [];
  for (const name of ["content", "names"]) {
    layBoth(dir, other);
    await runText(dir, sourceOf(name), { undoable: true });
    const [run] = fs.readdirSync(`${dir}/.osfile-journal`);
    logs.push(fs.readFileSync(`${dir}/.osfile-journal/${run}/log`, "utf8"));
  }
  fuzz(
    logs,
    (text) => {
      parseHeader(text.split("\n")[0]);
      const contents = new Contents(Buffer.from(text));
      runToEnd(contents.check(2));
      for (const { entry } of contents.backwards(0))
        expect(entry.at?.[1] ?? "").not.toMatch(/\/|^\.\.$/);
    },
    3000,
  );
});

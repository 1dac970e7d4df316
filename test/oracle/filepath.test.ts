import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import * as filepath from "../../src/filepath/index.ts";
import { decode, encode } from "../../src/base/utf8.ts";
import { modeString } from "../../src/os/index.ts";
import { asOrdinaryUser } from "../support/machine.ts";
import { random } from "../support/random.ts";
import { giveAway, inScratch } from "../support/scratch.ts";
import { sweep } from "../support/sweep.ts";
import { askGo, hasGo } from "./go.ts";

const hex = (text) => encode(text).toString("hex");
const unhex = (text) => decode(Buffer.from(text, "hex"));

function walker(walk, modeOf) {
  return (root, skip) => {
    const seen = [];
    walk(root, (path, entry, error) => {
      seen.push(
        `${path} ${entry ? entry.name + modeString(modeOf(entry)) : ""} ${error?.message ?? "<nil>"}`,
      );
      return filepath.base(path) === skip ? filepath.SkipDir : undefined;
    });
    return seen.join("\n");
  };
}

const FUNCTIONS = {
  ...filepath,
  walkDir: walker(filepath.walkDir, (entry) => entry.type),
  walk: walker(filepath.walk, (info) => info.mode),
};

function answer([name, a, b]) {
  try {
    return String(FUNCTIONS[name](a, b));
  } catch (error) {
    return `error: ${error.message}`;
  }
}

function agree(calls, dir) {
  const [expected] = askGo("filepath", [calls.map(([name, a, b]) => [name, hex(a), hex(b)])], dir);
  const actual = asOrdinaryUser(() => calls.map(answer));
  const wrong = calls
    .map((call, i) => ({ call, go: unhex(expected[i]), osfile: actual[i] }))
    .filter(({ go, osfile }) => go !== osfile);
  expect(wrong.slice(0, 5)).toEqual([]);
}

describe.skipIf(!hasGo)("agreement with Go's filepath", () => {
  const { pick, below, times } = random(1);
  const textOf = (pieces, most) => times(below(most), () => pick(pieces)).join("");

  test("paths as text", () => {
    const path = () => textOf(["a", "b", ".", "..", "/", "/", "/", ".x", "é", "\udcff"], 8);
    const names = ["clean", "join", "split", "dir", "base", "ext", "isAbs", "abs", "rel", "rel"];
    agree(
      times(sweep(30_000), () => [pick(names), path(), path()]),
      giveAway(inScratch()),
    );
  });

  test("match", () => {
    const pattern = () =>
      textOf(
        [
          "a",
          "b",
          "*",
          "*",
          "?",
          "[",
          "]",
          "[a-b]",
          "[^a]",
          "[é-€]",
          "-",
          "^",
          "\\",
          "/",
          "€",
          "\udcff",
        ],
        6,
      );
    const name = () => textOf(["a", "a", "b", "/", "€", "é", "-", "]", "\udcff"], 4);
    agree(
      times(sweep(60_000), () => ["match", pattern(), name()]),
      giveAway(inScratch()),
    );
  });

  test("glob, evalSymlinks and the walks, on a tree with links and closed folders", () => {
    const dir = inScratch({
      "a/a": "",
      "a/b/a": "",
      "a/b/\uffee": "",
      "a/b/😀": "",
      "a/c": "",
      "a-": "",
      "b/up": "-> ../a",
      "b/loop": "-> loop",
      "b/no": "-> missing",
      c: "-> a/b",
      "shut/a": "",
      "blind/a/b": "",
      "blind/b": "",
    });
    fs.symlinkSync(`${dir}/a`, "abs");
    giveAway(dir);
    fs.chmodSync("shut", 0);
    fs.chmodSync("blind", 0o400);
    const NAMES = ["a", "a", "b", "c", "up", "loop", "no", "abs", "shut", "blind", ".", ""];
    const path = (more) =>
      [
        pick(NAMES.slice(0, -1).concat(more.filter((name) => name !== ".."))),
        ...times(below(3), () => pick(NAMES.concat(more))),
      ].join("/");
    agree(
      [
        ...times(1500, () => ["glob", path(["*", "*", "*", "?", "[ab]*", "\\a", "["]), ""]),
        ...times(1500, () => ["evalSymlinks", path([".."]), ""]),
        ...times(600, () => [pick(["walk", "walkDir"]), path([".", "."]), pick(NAMES)]),
      ],
      dir,
    );
  });
});

import { posix } from "node:path";
import { expect, test } from "vitest";
import * as iofs from "../../src/fs/index.ts";
import { dirFS, modeString } from "../../src/os/index.ts";
import { random } from "../support/random.ts";
import { giveAway, inScratch } from "../support/scratch.ts";
import { sweep } from "../support/sweep.ts";
import { askGo, recentGo } from "./go.ts";

const FILES = ["a/a/a", "a/a/b", "a/b", "a/é/a", "b/a", "b/b/b/b", "ab"];
const CALLS = {
  validPath: (_fsys, name) => iofs.validPath(name),
  readFile: iofs.readFile,
  glob: iofs.glob,
  readDir: (fsys, name) => iofs.readDir(fsys, name).map((entry) => entry.name),
  stat(fsys, name) {
    const info = iofs.stat(fsys, name);
    return `${info.name} ${modeString(info.mode)}`;
  },
  walkDir(fsys, root, skip) {
    const seen = [];
    iofs.walkDir(fsys, root, (path, _entry, error) => {
      seen.push(`${path} ${error?.message ?? "<nil>"}`);
      return posix.basename(path) === skip ? iofs.SkipDir : undefined;
    });
    return seen;
  },
};

test.skipIf(!recentGo).for(["mapFS", "dirFS"])("a %s gives Go's answers", (kind) => {
  const files = Object.fromEntries(FILES.map((name) => [name, name]));
  const cwd = giveAway(inScratch(files));
  const top = kind === "mapFS" ? iofs.mapFS(files) : dirFS(".");
  const { pick, below, times } = random(1);
  const path = (names) => times(1 + below(3), () => pick(names)).join("/");
  const NAMES = ["a", "a", "a", "b", "b", "é", "ab", ".", "..", ""];
  const PATTERNS = ["a", "b", "*", "*", "*", "?", "[ab]", "a*", "[", "\\a", "[^a]"];
  const calls = times(sweep(4000), () => {
    const name = pick(Object.keys(CALLS));
    const dir = pick([".", ".", "a", "b/b", "none", "a/"]);
    return [name, dir, path(name === "glob" ? PATTERNS : NAMES), pick(NAMES.slice(0, -1))];
  });
  const [expected] = askGo("fs", [[kind === "mapFS" ? FILES : [], ...calls]], cwd, recentGo);
  const actual = calls.map(([name, dir, a, b]) => {
    try {
      return String(CALLS[name](iofs.sub(top, dir), a, b));
    } catch (error) {
      return `error: ${error.message}`;
    }
  });
  // Go's Sub stats by opening, and its later releases open a directory with O_DIRECTORY and say
  // "invalid argument".
  const plain = (text) =>
    text.replace(/\b(?:stat|readdirent) /g, "open ").replace("invalid name", "invalid argument");
  const wrong = calls
    .map((call, i) => ({ call: String(call), go: plain(expected[i]), osfile: plain(actual[i]) }))
    .filter(({ go, osfile }) => go !== osfile);
  expect(wrong.slice(0, 5)).toEqual([]);
});

import fs from "fs-extra";
import { expect, test } from "vitest";
import { chmod, chown } from "../../src/tree/index.ts";
import { osfile } from "../support/cli.ts";
import { asOrdinaryUser, isRoot } from "../support/machine.ts";
import { giveAway, inScratch, modeOf, scratch } from "../support/scratch.ts";

const TREE = {
  "d/.dot": "",
  "d/a (1).txt": "big",
  "d/k/a.txt": "",
  "d/k/m/b.txt": "",
  "d/l": "-> k",
  "d/!x": "",
};

test.each([
  [[], "d|d/!x|d/.dot|d/a (1).txt|d/k|d/k/a.txt|d/k/m|d/k/m/b.txt|d/l"],
  [["--post-order", "--type", "dir"], "d/k/m|d/k|d"],
  [["--name", "* (1).txt", "--name", "!x"], "d/!x|d/a (1).txt"],
  [["--name", "[!a-z]*"], "d/!x|d/.dot"],
  [["--name", "*/"], "d|d/k|d/k/m"],
  [["--name", "{a,{b,c}}.txt"], "d/k/a.txt|d/k/m/b.txt"],
  [["--glob", "*.txt"], "d/a (1).txt"],
  [["--glob", "k/**"], "d/k/a.txt|d/k/m|d/k/m/b.txt"],
  [["--glob", "**/m/**/*.txt"], "d/k/m/b.txt"],
  [["--glob", "**/*.txt", "--exclude", "k/m"], "d/a (1).txt|d/k/a.txt"],
  [["--follow", "--name", "b.txt"], "d/k/m/b.txt|d/l/m/b.txt"],
  [["--type", "symlink"], "d/l"],
  [["--larger-than", "2"], "d/a (1).txt"],
  [["--max-depth", "0"], "d"],
])("walk d %j", (options, expected) => {
  expect(osfile(scratch(TREE), ["walk", "d", "-0", ...options]).stdout).toBe(
    `${expected.replaceAll("|", "\0")}\0`,
  );
});

test("--tree draws the folders that lead to what is picked", () => {
  expect(osfile(scratch(TREE), "walk d --tree --name *.txt --name l").stdout).toBe(
    [
      "d",
      "├── a (1).txt",
      "├── k",
      "│   ├── a.txt",
      "│   └── m",
      "│       └── b.txt",
      "└── l",
      "",
    ].join("\n"),
  );
});

test("--follow reports a loop once, and ends", () => {
  expect(osfile(scratch({ "d/e/up": "-> ..", "d/f": "" }), "walk d --follow")).toEqual({
    code: 1,
    stdout: "d\nd/e\nd/f\n",
    stderr: "osfile: walk d/e/up: symlink loop back to d\n",
  });
});

test("chmod goes into a tree that it shuts, and into one that it opens, and through no link", async () => {
  giveAway(inScratch({ "d/e/f": "", "d/link": "-> ../out", out: "" }));
  await asOrdinaryUser(() => chmod("d", 0));
  expect(modeOf("d")).toBe(0);
  await asOrdinaryUser(() => chmod("d", "u=rwX"));
  await chmod("d", 0o750, { type: "dir", maxDepth: 0 });
  expect(["d", "d/e", "d/e/f", "out"].map(modeOf)).toEqual([0o750, 0o700, 0o600, 0o644]);
});

test.skipIf(!isRoot)("chown changes links themselves, and takes a selection", async () => {
  inScratch({ "d/e/f": "", "d/link": "-> ../out", out: "" });
  await chown("d", 12, -1, { exclude: "e" });
  expect(["d", "d/link", "d/e", "d/e/f", "out"].map((path) => fs.lstatSync(path).uid)).toEqual([
    12, 12, 0, 0, 0,
  ]);
});

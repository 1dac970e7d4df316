// Operands that look like patterns: --expand, negations, and globs that arrive as plain names.
import { describe, expect, test } from "vitest";
import { jsonLines } from "../support/cli.ts";
import { osfile, runSteps } from "../support/in-process.ts";
import { contents, scratch } from "../support/scratch.ts";
import { runText } from "../support/tasks.ts";

const TREE = { "dist/a.js": "a", "dist/a.map": "m", "dist/keep.js": "k" };
const names = (dir) => Object.keys(contents(dir));

describe("a negation that names no file is refused before any change", () => {
  test.each([
    "remove-all dist/*.js !dist/keep.js",
    "remove-all dist '!dist/keep.js'",
    "remove-all dist/* !dist/*.map",
    "remove-all dist/* \\!dist/*.map",
    "remove-all dist/a.js dist/!(keep).js",
    "remove-all dist/a.js dist/!(*.map)",
    "remove-all dist/{*.js,!keep.js}",
    "remove dist/*.js !dist/keep.js",
    "move dist/*.js !dist/keep.js --into .",
    "for f in dist/* !dist/*.map\n  remove $f",
    "prune dist --name '*.js' --name '!keep.js'",
    "prune . --glob 'dist/*' --glob '!dist/*.map'",
  ])("%s", async (steps) => {
    const dir = scratch(TREE);
    const { error, stderr } = await runText(dir, steps);
    expect(error).toBeDefined();
    expect(stderr).toMatch(/hint: .*--exclude/);
    expect(contents(dir)).toEqual(TREE);
  });

  test.each([
    ["remove-all dist !dist/keep.js", 2],
    ["-g remove-all dist/* !dist/*.map", 2],
    ["remove dist/keep.js !dist/keep.js", 1],
  ])("osfile %s", async (words, code) => {
    const dir = scratch(TREE);
    expect([(await osfile(dir, words)).code, contents(dir)]).toEqual([code, TREE]);
  });

  test("a real name with a ! is a name", async () => {
    const dir = scratch({ "!x": "", "!y.tmp": "", "Help!(1965)/cover": "" });
    const steps = "remove-all !x !*.tmp ./!gone 'Help!(1965)/cache' Help!(1965)/*.tmp";
    expect((await runText(dir, steps)).error).toBeUndefined();
    expect(names(dir)).toEqual(["Help!(1965)/cover"]);
  });

  test("a selection that may mean the ! gets a notice, unless it is escaped", async () => {
    const dir = scratch({ "!a": "", "!b": "", c: "" });
    expect((await osfile(dir, "prune . --name !a")).stderr).toContain("does not negate");
    expect((await osfile(dir, "prune . --name \\!b")).stderr).toBe("");
    expect(names(dir)).toEqual(["c"]);
  });
});

describe("a glob that arrives as a plain name", () => {
  test("gets a notice from remove-all, which is not in the trace", async () => {
    const dir = scratch(TREE);
    const { code, stderr } = await osfile(dir, "remove-all dist/*.js --trace --json");
    const lines = jsonLines(stderr);
    expect(lines[0].notice).toContain("--expand");
    expect(lines.slice(1).map(({ trace }) => trace.call)).toHaveLength(1);
    expect([code, contents(dir)]).toEqual([0, TREE]);
    expect((await runSteps(dir, "remove-all 'dist/*.js'")).stderr).toContain("without quotes");
  });

  test("gets a notice from a command that creates it", async () => {
    expect((await osfile(scratch(), "mkdir-all out/{css,js}")).stderr).toContain("--expand");
  });

  test.each([
    ["remove dist/*.js", "--expand"],
    ["hash dist/*.js", "--expand"],
    ["read dist/*.js", "--expand"],
    ["copy dist/*.js --into .", "--expand"],
    ["move dist/*.js --into .", "--expand"],
    ["chmod 600 dist/*.js", "--expand"],
    ["rotate dist/*.js", "--expand"],
    ["-g walk d*", "walk takes one DIR"],
    ["-g prune d* --keep 1", "prune takes one DIR"],
  ])("%s fails with a hint", async (words, hint) => {
    const { code, stderr } = await osfile(scratch(TREE), words);
    expect([code, stderr]).toEqual([1, expect.stringMatching(`hint: .*${hint}`)]);
  });

  test.each([
    "remove-all dist/*.none",
    "remove-all dist/[",
    "remove-all dist/a*",
    "-g remove-all dist/\\*.js",
    "--root dist remove-all out/*",
  ])("%s says nothing of globs", async (words) => {
    const dir = scratch({ ...TREE, "dist/a*": "", "dist/out": "-> ../other", "other/x": "" });
    expect((await osfile(dir, words)).stderr).not.toContain("glob");
  });
});

describe("--expand", () => {
  test.each([
    ["-g remove-all dist/*.js none/*", ["dist/a.map"]],
    ["-C dist remove **/*.{js,css} --expand", ["dist/a.map"]],
    ["--root dist -g remove a.*", ["dist/keep.js"]],
    ["-gn remove-all dist/*", Object.keys(TREE)],
    ["-g mkdir-all out/{css,js}", [...Object.keys(TREE), "out/css/", "out/js/"]],
    ["-g move dist/*.js ./", ["a.js", "dist/a.map", "keep.js"]],
    ["-g move dist/*.map \\[m]", ["[m]", "dist/a.js", "dist/keep.js"]],
  ])("%s", async (words, left) => {
    const dir = scratch(TREE);
    expect([(await osfile(dir, words)).code, names(dir)]).toEqual([0, left]);
  });

  test.each([
    ["remove dist/a.js *.none", 1, "nothing matches"],
    ["copy dist/*.js out", 2, "several sources need a directory"],
    ["remove-all dist/{a.js,.}", 2, "is never removed"],
    ["remove-all dist/a.js dist/[", 2, "is not a glob"],
    ["remove-all dist\\keep.js", 2, "separate folders with /"],
    ["--root dist remove-all a.js ../dist/*", 1, "path escapes"],
  ])("%s changes nothing", async (words, code, message) => {
    const dir = scratch(TREE);
    expect(await osfile(dir, `-g ${words}`)).toMatchObject({
      code,
      stderr: expect.stringContaining(message),
    });
    expect(contents(dir)).toEqual(TREE);
  });

  test("an escaped name is that name, and a match is never standard input", async () => {
    const dir = scratch({ "[id]": "page", i: "other", "-": "dash" });
    expect((await osfile(dir, "-g read \\[id]")).stdout).toBe("page");
    expect((await osfile(dir, "-g read ?", { input: "stdin" })).stdout).toBe("dashother");
  });

  test("it finds test scripts", async () => {
    const dir = scratch({ "a/1.osfile": "echo", "a/bad.osfile": "read none" });
    expect((await osfile(dir, "-g test */[0-9].osfile")).code).toBe(0);
  });
});

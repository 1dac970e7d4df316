// osfile on Windows' Node, under Wine.
import { buildSync } from "esbuild";
import fs from "fs-extra";
import { afterAll, beforeEach, describe, expect, test } from "vitest";
import { jsonLines, PROJECT } from "../../support/cli.ts";
import { isRoot } from "../../support/machine.ts";
import { asTask } from "../../support/random-osfile.ts";
import { random } from "../../support/random.ts";
import { contents, scratch } from "../../support/scratch.ts";
import { recentGo } from "../../oracle/go.ts";
import { buildForWindows } from "./go-for-windows.ts";
import { hasWine, Wine } from "./wine.ts";

let wine;
beforeEach(({ skip }) => {
  skip(!hasWine, "Wine is not installed");
  wine ??= new Wine(skip);
});
afterAll(() => wine?.close());

const FILES = { "src/a.txt": "a", "src/sub/b.txt": "b", outside: "o" };

/** Node under Wine cannot read its standard input, so the steps go in a file. */
function runSteps(dir, text, ...words) {
  fs.writeFileSync(`${wine.c}/steps`, text);
  return wine.osfile(dir, ["run", "-C", ".", "-f", "C:\\steps", ...words]);
}

test("the command scripts that need no modes or symlinks pass", () => {
  const names = fs
    .readdirSync(`${PROJECT}/test/scripts`)
    .filter((name) => name.endsWith(".osfile"));
  const paths = names.map((name) => `C:\\app\\test\\scripts\\${name}`);
  const { stdout, stderr } = wine.osfile(wine.scratch(), ["test", ...paths]);
  expect(stdout + stderr).toContain(`${names.length} scripts, 0 failed`);
});

test("random Osfiles: dry runs, rollbacks, undos and recoveries", () => {
  const dir = wine.scratch();
  buildSync({
    entryPoints: [`${import.meta.dirname}/sweep.ts`],
    outfile: `${wine.c}/app/sweep.mjs`,
    bundle: true,
    format: "esm",
    platform: "node",
    alias: { vitest: `${scratch({ "none.js": "export const onTestFinished = 0;" })}/none.js` },
    banner: {
      js: 'const require = process.getBuiltinModule("module").createRequire(import.meta.url);',
    },
  });
  // Wine refuses to set the times of a read-only file unless it runs as root. The dry run predicts
  // success, so the sweep includes a read-only file only when the tests run as root.
  const files = isRoot ? "read-only" : "writable";
  const { stdout, stderr } = wine.node(dir, ["C:\\app\\sweep.mjs", "40", files]);
  expect(jsonLines(stdout), stderr).toEqual([{ seeds: 40 }]);
});

test.skipIf(!recentGo)("filepath agrees with a Go program that is built for Windows", () => {
  const { pick, below, times } = random(1);
  const textOf = (pieces, most) => times(below(most), () => pick(pieces)).join("");
  const STARTS = [
    "",
    "",
    "",
    "C:",
    "c:\\",
    "\\",
    "\\\\h\\s",
    "//h/s/",
    "\\\\?\\C:\\",
    "\\\\.\\NUL",
    "\\??\\",
    "\\\\.\\UNC\\h\\s",
  ];
  const PIECES = ["a", "A", "b", ".", "..", "/", "\\", "\\", ".x", "é"];
  const path = () => pick(STARTS) + textOf(PIECES, 7);
  const odd = () => textOf([...PIECES, "c:", "?", "??", " ", "nul", "COM1", ";", '"'], 6);
  const ONE = [
    "clean",
    "split",
    "dir",
    "base",
    "ext",
    "isAbs",
    "isLocal",
    "volumeName",
    "toSlash",
    "fromSlash",
    "localize",
    "splitList",
    "join",
  ];
  const plain = () =>
    pick(["", "C:", "C:\\", "\\"]) + times(below(4), () => pick(["a", "b", ".", ".."])).join("/");
  const calls = [
    ...times(20_000, () => [pick(ONE), pick([path, odd])(), pick([path, odd])()]),
    ...times(4000, () => [
      "rel",
      `${pick(["", "C:", "c:\\", "\\", "\\\\h\\s\\"])}${textOf(PIECES.slice(0, 5), 3)}`,
      plain(),
    ]),
    ...times(500, () => ["abs", plain(), ""]),
    ...times(4000, () => [
      "match",
      textOf(["a", "*", "?", "[", "]", "[a-b]", "\\", "/"], 5),
      textOf(["a", "b", "\\", "/"], 4),
    ]),
    ...[
      "src\\*",
      "src/*/*.txt",
      "*\\s?b",
      "C:*",
      "C:/app/*.json",
      "\\app\\d*",
      "src\\a.txt",
      "[",
    ].map((glob) => ["glob", glob, ""]),
    ...["src", "./src/", "src/sub", "C:src"].map((top) => ["walkDir", top, ""]),
  ];
  const dir = wine.scratch(FILES);
  buildForWindows(`${wine.c}/oracle.exe`);
  fs.writeFileSync(
    `${wine.c}/app/answer.mjs`,
    `import fs from "node:fs";
    import * as filepath from "osfile/filepath";
    const walkDir = (top, _, seen = []) => (filepath.walkDir(top, (path) => void seen.push(path)), seen);
    const answer = ([name, a, b]) => { try { return String({ ...filepath, walkDir }[name](a, b)); } catch { return "error"; } };
    fs.writeFileSync(1, JSON.stringify(JSON.parse(fs.readFileSync("C:/calls.json")).map(answer)));`,
  );
  fs.writeJsonSync(`${wine.c}/calls.json`, calls);
  const go = JSON.parse(wine.run(dir, "C:\\oracle.exe", ["C:/calls.json"]).stdout);
  const ours = JSON.parse(wine.node(dir, ["C:\\app\\answer.mjs"]).stdout);
  const wrong = calls
    .map((call, i) => ({ call, go: go[i], osfile: ours[i] }))
    .filter((row) => row.go !== row.osfile);
  expect(wrong.slice(0, 5), `${wrong.length} differ`).toEqual([]);
});

describe("guards", () => {
  test("remove-all refuses every spelling of the working folder and its parent", () => {
    const dir = wine.scratch(FILES);
    for (const path of [".\\", "sub\\..", "sub\\.. ", "...", "..\\", "C:", "C:."])
      expect(wine.osfile(`${dir}/src`, ["remove-all", path]).stderr, path).toContain(
        "is never removed",
      );
    expect(contents(dir)).toEqual(FILES);
  });

  test("no path leads out of --root", () => {
    const dir = wine.scratch(FILES);
    const whole = `${wine.pathOf(dir)}\\outside`;
    const paths = [
      "..\\outside",
      "sub\\..\\../outside",
      "C:..\\outside",
      whole,
      whole.slice(2),
      `\\\\?\\${whole}`,
      "NUL",
    ];
    const { stdout, stderr } = wine.osfile(dir, ["--root", "src", "hash", ...paths]);
    expect([stdout, stderr.match(/path escapes/g).length]).toEqual(["", paths.length]);
  });

  test("a name that other programs could not remove is not created, and a dry run knows", () => {
    const dir = wine.scratch({ "d/": "" });
    for (const dry of [[], ["-n"]]) {
      const { stderr } = wine.osfile(dir, [...dry, "touch", "a.", "b ", "d\\aux", "file:stream"]);
      expect(stderr.match(/on Windows/g)).toHaveLength(4);
    }
    expect([wine.osfile(dir, "write NUL x").code, contents(dir)]).toEqual([0, { "d/": "" }]);
  });

  test.each(["dir\\new", "dir\\*", "dir\\.cache", "dir\\$x", '"dir\\new"'])(
    "%s in an Osfile is refused",
    (word) => {
      expect(runSteps(wine.scratch({ "dir/new": "" }), `remove-all ${word}`)).toMatchObject({
        code: expect.toBeOneOf([1, 2]),
        stderr: expect.stringContaining("separate folders with /"),
      });
    },
  );
});

test("an Osfile that is named with a backslash runs in its own folder", () => {
  const dir = wine.scratch({
    "build/f": "",
    "proj/build/f": "",
    "proj/Osfile": "remove-all build",
  });
  wine.osfile(dir, "run -f proj\\Osfile");
  expect(Object.keys(contents(dir))).toEqual(["build/f", "proj/Osfile"]);
});

test("each spelling of a path is listed by a dry run, removed and put back", () => {
  const dir = wine.scratch(FILES);
  const whole = `${wine.pathOf(dir)}\\src`;
  for (const path of [
    whole,
    whole.replaceAll("\\", "/"),
    whole.slice(2),
    "C:src",
    `\\\\?\\${whole}`,
  ]) {
    expect(
      wine.osfile(dir, ["-n", "remove-all", path]).stdout.match(/^remove /gm),
      path,
    ).toHaveLength(4);
    wine.osfile(dir, ["--undoable", "remove-all", path]);
    expect(fs.existsSync(`${dir}/src`), path).toBe(false);
    expect([wine.osfile(dir, "undo").code, contents(dir)], path).toEqual([0, FILES]);
  }
});

test("a task on two drives is recovered after its process was killed", () => {
  const dir = wine.scratch(FILES);
  fs.writeFileSync(`${wine.d}/old`, "old");
  const steps = [
    "mkdir-all 'x\\y\\z'",
    "write outside new",
    "move src D:/src",
    "remove 'D:\\old'",
    "exec 'C:\\node.exe' -e 'process.kill(process.ppid)'",
  ];
  runSteps(dir, asTask(steps, "atomic task"), "--lock", "C:\\job", "-q");
  expect(contents(wine.d)["src/a.txt"]).toBe("a");
  expect(wine.osfile(dir, "recover").code).toBe(0);
  expect([contents(dir), contents(wine.d)]).toEqual([FILES, { old: "old" }]);
});

test("wildcards on the command line are expanded, and brackets alone are not", () => {
  const dir = wine.scratch({ ...FILES, "[o]utside": "", "src/sub/c.txt": "c" });
  const words = [
    "remove-all",
    `${wine.pathOf(dir)}\\src\\*.t?t`,
    "[o]utside",
    "src\\**\\*.txt",
    "--exclude",
    "sub\\c.txt",
  ];
  expect(wine.osfile(dir, words).code).toBe(0);
  expect(contents(dir)).toEqual({ outside: "o", "src/sub/c.txt": "c" });
});

test("exec finds a batch file, and its arguments stay text", () => {
  const dir = wine.scratch({
    "tool.cmd": '@"C:\\node.exe" "%~dp0print.cjs" %*\r\n',
    "print.cjs": 'require("fs").writeSync(1, JSON.stringify(process.argv.slice(2)));',
  });
  const { stdout } = runSteps(dir, "exec ./tool 'a b' 'x&mkdir ran' 'y>ran'");
  expect(JSON.parse(stdout)).toEqual(["a b", "x&mkdir ran", "y>ran"]);
  expect(runSteps(dir, `exec ./tool '"&mkdir ran'`).stderr).toContain("cannot safely");
  expect(runSteps(dir, "exec mkdir ran").stderr).toContain("not found");
  expect(fs.existsSync(`${dir}/ran`)).toBe(false);
});

import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { runScript } from "../../bin/entries/testing.ts";
import { osfile, PROJECT } from "../support/cli.ts";
import { isPortable, succeeds } from "../support/machine.ts";
import { scratch } from "../support/scratch.ts";
import { inTmux } from "../support/tmux.ts";

const FILES = fs.readdirSync(`${PROJECT}/docs/lessons`);
const NEEDS_LINUX = /dup|children|pipes|page-cache/;
const UNAVAILABLE = /cannot be (seen|intercepted)/;

test.for(FILES)("%s runs through a pipe, within 80 columns", (file, { skip }) => {
  skip(isPortable && NEEDS_LINUX.test(file), "it needs the linux back end");
  const { code, stdout, stderr } = osfile(scratch(), ["learn", String(parseInt(file))]);
  skip(UNAVAILABLE.test(stderr), stderr);
  expect(code, stderr).toBe(0);
  expect(
    stdout.split("\n").filter((line) => line.length > 80 || line.includes("> expect")),
  ).toEqual([]);
  expect(stdout).toContain("Your turn");
});

test.for(FILES)(
  "%s has a question, and an exercise that does not solve itself",
  async (file, { skip }) => {
    skip(isPortable && NEEDS_LINUX.test(file), "it needs the linux back end");
    const text = fs.readFileSync(`${PROJECT}/docs/lessons/${file}`, "utf8");
    expect(text).toMatch(/^ *#\? /m);
    const [lesson] = text.split("#! exercise");
    const unsolved = text.replace(/#! exercise[^]*?(?=^ *(#! check|expect ))/m, "\n");
    const dir = scratch({ "t.osfile": unsolved, "node_modules/osfile": `-> ${PROJECT}` });
    const { error, report } = await runScript(`${dir}/t.osfile`);
    skip(UNAVAILABLE.test(report), report);
    expect(error.line, report).toBeGreaterThan(lesson.split("\n").length);
  },
);

test("an instructor's file runs, and a false claim in it fails", () => {
  const text = "# Mine\n# Some text.\n#? What?\necho hi\nexpect output ";
  const dir = scratch({
    "good.osfile": `${text}hi`,
    "bad.osfile": `${text}ho`,
    "odd.osfile": "echo\n#! exercise\ntouch a",
  });
  expect(osfile(dir, "learn good.osfile")).toEqual({
    code: 0,
    stdout: "Mine\n\nSome text.\nWhat?\nosfile> echo hi\nhi\n",
    stderr: "",
  });
  expect(osfile(dir, "learn bad.osfile").code).toBe(1);
  expect(osfile(dir, "learn odd.osfile").stderr).toContain("an exercise needs an expect step");
});

describe.skipIf(!succeeds("tmux", "-V"))("a student at 80 columns", () => {
  /** Answers each question in turn, and presses Enter for all else, until the exercise. */
  async function take(name, answers) {
    const terminal = inTmux(["learn", name]);
    const { type, screen } = terminal;
    const isWaiting = {
      test: (text) =>
        text.length > seen &&
        /(\nosfile> .*|guess>|ends.\nosfile>)$/.test(text) &&
        terminal.isReading(),
    };
    let seen = 0;
    for (await type([], isWaiting); !screen().includes("Your turn");) {
      seen = screen().length;
      await type(screen().endsWith("guess>") ? [answers.shift(), "Enter"] : ["Enter"], isWaiting);
    }
    expect([answers, screen("-J").split("\n").length]).toEqual([[], screen().split("\n").length]);
    return terminal;
  }

  test("guesses right and wrong, asks for help, and solves the exercise", async () => {
    const { type, screen } = await take("access", ["ebadf", "first"]);
    expect(screen()).toMatch(
      /guess> ebadf\n.*\(EBADF\)\nRight\.[^]*guess> first\nFirst\nNot quite/,
    );
    await type(["check", "Enter"], /Not yet: notes.txt is not as expected[^]*osfile>$/);
    await type(["solution", "Enter"], /write \$f "Bu"\nosfile>$/);
    await type(["write $w x --offset 9 --nope", "Enter"], /--nope[^]*--nope[^]*osfile>$/);
    await type(
      ["write $rw Bu --offset 0", "Enter"],
      /Solved.\nYou guessed 1 of 2.\n.*learn create\nexit 0$/,
    );
  });

  test("names the wrong error, passes a question, and gives up", async () => {
    const { type, screen } = await take("links", ["2", "", "EACCES"]);
    expect(screen()).toContain("Not quite: it fails with ENOENT.");
    await type(["exit", "Enter"], /exit\nYou guessed 1 of 2.\n.*\nexit 0$/);
  });

  test.skipIf(isPortable)("ends a read that would wait for ever, and goes on", async () => {
    const { type, screen } = await take("pipes", ["abcd", "it fails", "nothing"]);
    expect(screen()).toMatch(/Right\.[^]*name is ESPIPE[^]*fails with EPIPE/);
    await type(["r, w := pipe", "Enter"], /pipe\nosfile>$/);
    await type(["write $w hi", "Enter"], /hi\nosfile>$/);
    await type(["read $r", "Enter"], /\$r\nhi$/);
    await type(["C-c"], /SIGINT[^]*osfile>$/);
    await type(["write got.txt hi", "Enter"], /Solved[^]*exit 0$/);
  });
});

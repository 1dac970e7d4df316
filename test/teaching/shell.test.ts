import { execFileSync } from "node:child_process";
import { describe, expect, onTestFinished, test } from "vitest";
import { CLI, osfile, until } from "../support/cli.ts";
import { succeeds } from "../support/machine.ts";
import { contents, scratch } from "../support/scratch.ts";

test("from a pipe, an error does not end it, and handles last from line to line", () => {
  const dir = scratch();
  const input = `f := create a\r\nwirte x\nread no\ndefer append a !\nn = 2\nfor i in 1 $n\n  write $f $i\n\n  write $f ,
if missing a\n  echo no\nelse\n  echo yes\nread a\nexpect output 1,2,\nwrite b \\\n  joined\nexit\nremove a`;
  const { code, stdout, stderr } = osfile(dir, "shell", { input });
  expect(stderr).toMatch(/shell:2:1: there is no command "wirte"[^]*shell:3:1: open no/);
  expect(stderr.match(/osfile:/g)).toHaveLength(2);
  expect([code, stdout, contents(dir)]).toEqual([1, "yes\n1,2,\n", { a: "1,2,!", b: "joined" }]);
});

test("--sandbox works in a folder that goes", () => {
  const dir = scratch();
  const result = osfile(dir, "shell --sandbox", {
    input: "touch a\nread-dir",
    env: { TMPDIR: dir },
  });
  expect([result, contents(dir)]).toEqual([{ code: 0, stdout: "a\n", stderr: "" }, {}]);
});

test("every lesson runs, within 80 columns", () => {
  const dir = scratch();
  const names = osfile(dir, "learn").stdout.match(/(?<=^ ?\d+ +)\S+/gm);
  expect(names).toHaveLength(14);
  for (const name of names) {
    const { code, stdout } = osfile(dir, ["learn", name]);
    expect([
      code,
      stdout.split("\n").filter((line) => line.length > 80 || line.includes("> expect")),
    ]).toEqual([0, []]);
  }
});

describe.skipIf(!succeeds("tmux", "-V")).each([
  ["colour", ""],
  ["NO_COLOR", "1"],
])("on a terminal of 80 columns, with %s", (_, noColor) => {
  function terminal(...words) {
    const dir = scratch();
    const env = {
      ...process.env,
      LANG: "C.UTF-8",
      LC_ALL: "C.UTF-8",
      NO_COLOR: noColor,
      TMUX: undefined,
      SHELL: "/bin/sh",
    };
    const tmux = (...args) =>
      execFileSync("tmux", ["-u", "-f", "/dev/null", "-S", `${dir}/socket`, ...args], {
        cwd: dir,
        env,
        encoding: "utf8",
      });
    tmux(
      "new",
      "-d",
      "-x",
      "80",
      "-y",
      "100",
      "sh",
      "-c",
      'trap : INT; "$@"; echo "exit $?"; cat',
      "sh",
      process.execPath,
      CLI,
      ...words,
    );
    onTestFinished(() => void tmux("kill-server"));
    const screen = (...options) => tmux("capture-pane", "-p", ...options).trimEnd();
    return {
      screen,
      isColoured: () => screen("-e").includes("\x1b["),
      async type(keys, awaited) {
        if (keys.length > 0) tmux("send-keys", ...keys);
        await until(() => awaited.test(screen())).catch(() => expect(screen()).toMatch(awaited));
      },
    };
  }

  test("the shell completes, recalls, draws, and survives an error and Ctrl-C", async () => {
    const { type, screen, isColoured } = terminal("shell", "--sandbox");
    await type([], /osfile>$/);
    await type(["f := crea"], /crea$/);
    await type(["Tab"], /create$/);
    await type([" notes.txt", "Enter"], /txt\nosfile>$/);
    await type(["write $f hi", "Enter"], /hi\nosfile>$/);
    await type(["Up", "Enter"], /hi\nosfile> write \$f hi\nosfile>$/);
    await type(["read no"], /no$/);
    await type(["Tab"], /notes.txt$/);
    await type(["Enter"], /hihi\nosfile>$/);
    await type(["remove gone", "Enter"], /\^\nosfile>$/);
    await type(["remove-all notes.txt", "C-c"], /\^C\nosfile>$/);
    await type(["exec sh -c 'echo waits; read x'", "Enter"], /waits$/);
    await type(["C-c"], /SIGINT[^]*osfile>$/);
    await type(["handles", "Enter"], /\^f\nosfile>$/);
    expect(screen()).toMatch(
      /notes.txt: inode \d+, 1 link, 4 bytes\n {2}\$f: fd \d+, O_RDWR\|O_CREATE\|O_TRUNC, offset 4\n {2}0 │ h {3}i {3}h {3}i\n {4}│ {17}\^f/,
    );
    expect([
      isColoured(),
      screen("-J")
        .split("\n")
        .filter((line) => line.trimEnd().length > 80),
    ]).toEqual([!noColor, []]);
    await type(["C-d"], /exit 0$/);
  });

  test("a lesson waits for Enter before each idea", async () => {
    const { type, screen, isColoured } = terminal("learn", "access");
    await type([], /osfile> r := open notes.txt$/);
    await type(["Enter"], /\nfirst\n\n.*\nosfile> write \$r "second"$/);
    await type(["Enter"], /bad file descriptor \(EBADF\)\n\n.*\nosfile> w := .*$/);
    await type(["Enter"], /osfile> rw := .*$/);
    await type(["Enter"], /next: osfile learn create\nexit 0$/);
    expect([isColoured(), screen("-J").split("\n").length]).toEqual([
      !noColor,
      screen().split("\n").length,
    ]);
  });
});

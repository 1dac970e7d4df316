import { describe, expect, test } from "vitest";
import { osfile } from "../support/cli.ts";
import { succeeds } from "../support/machine.ts";
import { contents, scratch } from "../support/scratch.ts";
import { inTmux } from "../support/tmux.ts";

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

describe.skipIf(!succeeds("tmux", "-V")).each([
  ["colour", ""],
  ["NO_COLOR", "1"],
])("on a terminal of 80 columns, with %s", (_, noColor) => {
  const terminal = (...words) => inTmux(words, { NO_COLOR: noColor });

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
      /fd 0 +stdin[^]*offset 4 +O_RDWR\|O_CREATE\|O_TRUNC[^]*a terminal\n[^]*inode \d+: notes.txt, 1 link, 4 bytes\n {2}0 │ h {3}i {3}h {3}i\n {4}│ {17}\^f/,
    );
    expect([
      isColoured(),
      screen("-J")
        .split("\n")
        .filter((line) => line.trimEnd().length > 80),
    ]).toEqual([!noColor, []]);
    await type(["C-d"], /exit 0$/);
  });
});

test.skipIf(!succeeds("tmux", "-V"))(
  "history lasts, errors have names, and hints wrap",
  async () => {
    const env = { OSFILE_HISTORY: `${scratch()}/state/history` };
    const first = inTmux(["shell", "--sandbox"], env);
    await first.type([], /osfile>$/);
    await first.type(["f := create a", "Enter"], /a\nosfile>$/);
    await first.type(
      ["write f x", "Enter"],
      /f here is a file's name; the handle is \$f\nosfile>$/,
    );
    await first.type(["read f none", "Enter"], /\nx\nosfile: .*\(ENOENT\)\n[^]*osfile>$/);
    await first.type(["mkdir d e", "Enter"], /e\nosfile>$/);
    await first.type(["rename d e", "Enter"], /hint: as in Go.*\w\n {8}\w.*--into\nosfile>$/);
    await first.type(["C-d"], /exit 0$/);
    const second = inTmux(["shell", "--sandbox"], env);
    await second.type([], /osfile>$/);
    await second.type(["Up"], /osfile> rename d e$/);
  },
);

test.each([
  ["exit 0", 0],
  ["exit 3", 1],
])("%s ends it with %i", (line, code) => {
  const input = `${line}\necho reached`;
  expect(osfile(scratch(), "shell", { input })).toMatchObject({ code, stdout: "" });
});

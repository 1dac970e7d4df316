// Finding the Osfile, tasks as commands, --confirm, and completion in real shells.
import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { CLI, osfile, startOnTerminal, until } from "../support/cli.ts";
import { isRoot, NOBODY, succeeds } from "../support/machine.ts";
import { contents, scratch } from "../support/scratch.ts";

const Osfile = "task backup(folder = x):\n  write made $folder\ntask copy:\n  echo task";

test("an Osfile above is used, and named, unless an option says where to work", () => {
  const dir = scratch({ Osfile, "a/b/": "" });
  expect(osfile(`${dir}/a/b`, "backup folder=y")).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("using ../../Osfile"),
  });
  expect(contents(dir)).toEqual({ Osfile, "a/b/": "", made: "y" });
  for (const words of ["run -f Osfile", "run -C .", "run --root .", "-C . backup"])
    expect(osfile(`${dir}/a`, words).code).toBe(2);
  expect(osfile(`${dir}/a/b`, "-f ../Osfile -C .. backup -n").stdout).toContain("create made");
  expect(osfile(dir, "copy").stderr).toContain("for the task, write osfile run copy");
});

test.skipIf(!isRoot)("another user's Osfile above is refused", () => {
  const dir = scratch({ Osfile, "a/": "" });
  fs.chownSync(`${dir}/Osfile`, NOBODY, NOBODY);
  for (const words of ["run backup", "backup", []])
    expect(osfile(`${dir}/a`, words)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("it belongs to the user 65534"),
    });
  expect(osfile(dir, "backup").code).toBe(0);
});

describe("--confirm", () => {
  test.skipIf(!succeeds("script", "-V")).for([
    ["y", 0, "x"],
    ["", 1, undefined],
  ])("answered with %j", async ([answer, code, made]) => {
    const dir = scratch({ "sub/Osfile": Osfile });
    const { child, output, ended } = startOnTerminal(
      dir,
      "osfile backup -f sub/Osfile --confirm --diff",
    );
    await until(() => output.stdout.includes("[y/N]"));
    expect(output.stdout).toMatch(/create made[^]*\+x/);
    expect(fs.readdirSync(`${dir}/sub`)).toEqual(["Osfile"]);
    child.stdin.write(`${answer}\n`);
    expect([(await ended).code, contents(dir)["sub/made"]]).toEqual([code, made]);
  });

  test("refuses without a terminal", () => {
    const dir = scratch({ f: "" });
    expect(osfile(dir, "remove f --confirm", { input: "y\n" })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("needs a terminal"),
    });
    expect(contents(dir)).toEqual({ f: "" });
  });
});

const SHELLS = {
  bash: ["bash --norc", 'eval "$(osfile completion)"'],
  zsh: ["zsh -f", 'autoload compinit; compinit -uD; eval "$(osfile completion zsh)"'],
  fish: ["fish --no-config --private", "osfile completion fish | source"],
};
const COMPLETIONS = [
  ["osfile mirr\t", "mirror"],
  ["osfile walk --type=fi\t", "walk --type=file"],
  ["osfile walk --type sy\t", "walk --type symlink"],
  ["osfile bac\tfol\t1", "backup folder=1"],
  ["osfile run backup folder=not\t", "run backup folder=notes.txt"],
  ["osfile read not\t", "read notes.txt"],
];

test.for(Object.keys(SHELLS))(
  "%s completes commands, values, tasks, parameters and files",
  async (name, { skip }) => {
    skip(!succeeds(name, "--version") || !succeeds("script", "-V"), `${name} is not installed`);
    // Only completion reaches the real command. Any other line is written down.
    const standIn = `#!/bin/sh\n[ "$1" = completion ] && exec '${process.execPath}' '${CLI}' "$@"\necho "$*" >> typed\n`;
    const dir = scratch({ Osfile, "notes.txt": "", typed: "", "bin/osfile": standIn });
    fs.chmodSync(`${dir}/bin/osfile`, 0o755);
    const [command, setUp] = SHELLS[name];
    const { child, ended } = startOnTerminal(
      dir,
      `unset -f osfile; HOME=$PWD PATH=$PWD/bin:$PATH TERM=xterm ${command}`,
    );
    const typed = () => fs.readFileSync(`${dir}/typed`, "utf8").split("\n").slice(0, -1);
    for (const [i, keys] of [
      `${setUp}; osfile ready`,
      ...COMPLETIONS.map(([line]) => line),
    ].entries()) {
      child.stdin.write(`${keys}\r`);
      await until(() => typed().length > i);
    }
    child.stdin.write("exit\r");
    await ended;
    expect(typed().slice(1)).toEqual(COMPLETIONS.map(([, line]) => line));
  },
);

test("init writes an Osfile that runs, and never replaces one", () => {
  const dir = scratch({ link: "-> nowhere" });
  expect(["init", "run", "run", "clean"].map((words) => osfile(dir, words).code)).toEqual([
    0, 0, 0, 0,
  ]);
  fs.writeFileSync(`${dir}/Osfile`, "mine");
  for (const words of ["init", "init link"])
    expect(osfile(dir, words)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("never replaces"),
    });
  expect(contents(dir)).toEqual({ Osfile: "mine", link: "-> nowhere", "out/": "" });
});

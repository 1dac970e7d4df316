import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { COMMANDS } from "../../commands/table.ts";
import { jsonLines, onTerminal, shell } from "../support/cli.ts";
import { osfile } from "../support/in-process.ts";
import { succeeds } from "../support/machine.ts";
import { contents, modeOf, scratch } from "../support/scratch.ts";

describe("words stay what they are", () => {
  test.each([
    "007",
    "1e3",
    "0x10",
    "true",
    "help",
    "a.b",
    "-5",
    "[a]*",
    "a b",
    "a\nb",
    "x=y",
    "__proto__",
  ])("a file named %j", async (name) => {
    const dir = scratch();
    expect((await osfile(dir, ["write", name, "text"])).code).toBe(0);
    expect(fs.readdirSync(dir)).toEqual([name]);
    expect((await osfile(dir, ["read", name])).stdout).toBe("text");
    expect((await osfile(dir, "walk .")).stdout).toBe(`.\n${name}\n`);
    expect((await osfile(dir, ["remove", name])).code).toBe(0);
  });

  test.each(['"q"', "'q'", "-5x", "", "--json", "--help", "$HOME", "a\\n", "--"])(
    "the text %j after --",
    async (text) => {
      const dir = scratch();
      expect(await osfile(dir, ["write", "--", "-f", text], { input: "not this" })).toMatchObject({
        code: 0,
        stdout: "",
      });
      expect(contents(dir)).toEqual({ "-f": text });
    },
  );

  test.skipIf(process.platform !== "linux")(
    "bytes that are not UTF-8, in a name and in a text",
    () => {
      const dir = scratch();
      const { stdout } = shell(
        dir,
        String.raw`osfile write $'a\xff' $'\xc3(' && osfile copy $'a\xff' $'b\xfe' && osfile walk . && cat $'b\xfe'`,
        { encoding: "latin1" },
      );
      expect(stdout).toBe(".\na\xff\nb\xfe\n\xc3(");
    },
  );

  test.skipIf(!succeeds("script", "-qec", "true", "/dev/null"))(
    "names and contents are escaped on a terminal",
    () => {
      const dir = scratch({ "a\x1b[2J\nb": "x\x1b]0;title\x07\n" });
      expect(onTerminal(dir, "osfile walk .; osfile read a*; osfile stat $'no\\e[1m'")).toBe(
        ".\na\\x1b[2J\\nb\nx\\x1b]0;title\\x07\nosfile: stat no\\x1b[1m: no such file or directory\n",
      );
    },
  );
});

describe("modes", () => {
  test.each([
    ["--perm 644", 0o644],
    ["--perm 0644", 0o644],
    ["--perm 0o666", 0o644],
    ["--perm=rw-r-----", 0o640],
    ["--perm u=rw,go=", 0o600],
    ["--perm 0666 --umask 027", 0o640],
    ["--umask u=rwx,g=rwx,o=", 0o660],
    ["--mode 0666", 0o666],
    ["--mode 4755", 0o4755],
    ["--mode 0400", 0o400],
  ])("write %s", async (options, mode) => {
    const dir = scratch();
    expect((await osfile(dir, `write f text ${options}`)).code).toBe(0);
    expect(modeOf(`${dir}/f`)).toBe(mode);
  });
});

describe("bad usage exits 2 and changes nothing", () => {
  test.each([
    ["write f x --perm 0999", '--perm: "0999" is not a mode'],
    ["write f x --perm", "--perm needs a value"],
    ["write f x --perm 600 --perm 644", "--perm is given twice"],
    ["write f x --perm 600 --mode 644", "--perm and --mode exclude each other"],
    ["write f x --line=no", "--line takes no value"],
    ["write f two words", "too many operands"],
    ["write f x --from g", "TEXT and --from exclude each other"],
    ["remove f --dry-run=yes", "--dry-run"],
    ["remove f --dry-run=1", "--dry-run"],
    ["remove f --dryrun", "no option --dryrun"],
    ["--dryrun remove f", "no option --dryrun"],
    ["remove f --no-json", "no option --no-json"],
    ["remove f -vx", "no option -vx"],
    ["remov f", "did you mean remove?"],
    ["remove", "remove needs PATH"],
    ["openfile f --flags O_WRONLY,O_TRUNK", "did you mean O_TRUNC?"],
    ["openfile f --flags O_RDONLY,O_WRONLY,O_TRUNC", "exclude each other"],
    ["truncate f 1X", "is not a size"],
    ["seek f 0", "only in a task"],
    [["remove-all", "f", ""], "the path is empty"],
    [["copy", "", "g"], "the path is empty"],
    [["copy", "f", ""], "the path is empty"],
    [["-C", "", "remove", "f"], "the path is empty"],
    [[], "no command was given"],
  ])("%s", async (args, message) => {
    const dir = scratch({ f: "kept" });
    const { code, stderr } = await osfile(dir, args);
    expect(stderr).toContain(message);
    expect([code, contents(dir)]).toEqual([2, { f: "kept" }]);
  });
});

describe("global options", () => {
  test("stand before or after the command", async () => {
    const dir = scratch({ "sub/": "" });
    expect((await osfile(dir, "-vC sub write a x")).stdout).toBe("create a (1 byte)\n");
    expect((await osfile(dir, "write b x -Csub -v")).stdout).toBe("create b (1 byte)\n");
    expect(contents(dir)).toEqual({ "sub/a": "x", "sub/b": "x" });
  });

  test("--json gives results on stdout and errors on stderr", async () => {
    const { code, stdout, stderr } = await osfile(scratch({ a: "abc" }), "stat a no --json");
    expect(code).toBe(1);
    expect(jsonLines(stdout)).toMatchObject([
      { path: "a", size: 3, mode: "0644", type: "file", isDir: false },
    ]);
    expect(jsonLines(stderr)).toEqual([
      {
        error: {
          op: "stat",
          path: "no",
          code: "ENOENT",
          message: "stat no: no such file or directory",
        },
      },
    ]);
  });

  test("-q prints errors only", async () => {
    expect(await osfile(scratch({ a: "" }), "-q stat a no")).toEqual({
      code: 1,
      stdout: "",
      stderr: "osfile: stat no: no such file or directory\n",
    });
  });

  test("--trace prints the calls", async () => {
    const { stderr } = await osfile(scratch(), "--trace append a.log hi --line --perm 0644");
    expect(stderr).toMatch(
      /^openat\("a.log", O_WRONLY\|O_CREAT\|O_APPEND, 0644\) = (\d+)\nwrite\(\1, "hi\\n", 3\) = 3\nclose\(\1\) = 0\n$/m,
    );
  });
});

test("help names every command, and a command's help its options and examples", async () => {
  const dir = scratch();
  const { stdout } = await osfile(dir, "--help");
  for (const name of COMMANDS.keys()) expect(stdout).toContain(`\n  ${name} `);
  expect((await osfile(dir, "help write")).stdout).toMatch(
    /Examples:[^]*osfile write \[OPTION...\] PATH \[TEXT\][^]*--offset [A-Z]+  [^]*\n.*global options.*\n$/,
  );
  expect(await osfile(dir, "write --help")).toEqual(await osfile(dir, "help write"));
});

describe("pipes", () => {
  const big = "0123456789abcde\n".repeat(300_000);

  test("a slow reader gets everything, also where the pipe does not block", () => {
    const dir = scratch({ big });
    const nonBlocking = `perl -MFcntl -e 'fcntl(STDOUT, F_SETFL, O_NONBLOCK); exec @ARGV' "$NODE" "$CLI"`;
    const { stdout } = shell(
      dir,
      `for run in osfile "${nonBlocking.replaceAll('"', '\\"')}"; do eval "$run read big" | { sleep 0.3; cmp - big && echo same; }; done`,
    );
    expect(stdout).toBe("same\nsame\n");
  });

  test("a reader that leaves early ends the run quietly", () => {
    expect(shell(scratch({ big }), "osfile read big | head -1; echo ${PIPESTATUS[0]}")).toEqual({
      code: 0,
      stdout: "0123456789abcde\n141\n",
      stderr: "",
    });
  });

  test("standard input that does not block is waited for", () => {
    const dir = scratch();
    shell(
      dir,
      `{ sleep 0.3; echo late; } | perl -MFcntl -e 'fcntl(STDIN, F_SETFL, O_NONBLOCK); exec @ARGV' "$NODE" "$CLI" write f`,
    );
    expect(contents(dir)).toEqual({ f: "late\n" });
  });

  test.skipIf(!fs.existsSync("/dev/full"))("output that cannot be written is an error", () => {
    expect(shell(scratch({ a: "" }), "osfile stat a > /dev/full")).toMatchObject({
      code: 1,
      stderr: "osfile: write /dev/stdout: no space left on device\n",
    });
  });
});

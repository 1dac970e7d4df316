// Values, parameters, calls, includes, conditions and programs.
import { gunzipSync } from "node:zlib";
import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { list, run } from "../../bin/entries/task.ts";
import {
  canRunAsOrdinary,
  jsonLines,
  ORDINARY,
  osfile as inOwnProcess,
  start,
  until,
} from "../support/cli.ts";
import { osfile, runSteps } from "../support/in-process.ts";
import { age } from "../support/random-tree.ts";
import { contents, giveAway, scratch } from "../support/scratch.ts";

const FILES = { v: "1.0\r\n", "two words": "a b\n", empty: "", "d/f": "" };

test.for([
  ["a step's output is part of one word", "echo <$(read v)|$(read 'two words')>", "<1.0|a b>\n"],
  ["it nests, and works in quotes", 'echo "$(path ext "x.$(path base $(echo a/b))") )"', ".b )\n"],
  [
    "it is never an option or a glob",
    "write f $(echo --line)\nwrite $(echo '*') x\nread f '*'",
    "--linex",
  ],
  [
    "a top-level one runs once, when first needed",
    "x = $(read f)\ny = <$x>\nunused = $(read none)\nwrite f 1\necho $y\nwrite f 2\necho $x",
    "<1>\n1\n",
  ],
  [
    "in a for, it gives each result unless it is quoted",
    'for x in a $(walk d) "$(walk d)"\n  echo <$x>',
    "<a>\n<d>\n<d/f>\n<d\nd/f>\n",
  ],
  [
    "a deferred step has the values of its defer",
    "write f 1\ndefer echo $(read f)\nwrite f 2",
    "1\n",
  ],
  ["? allows it to fail", "echo <$(? read none)>", "<>\n"],
  [
    "the environment overrides ?=, unless it is empty",
    "SET ?= a\nEMPTY ?= b\nUNSET ?= c\nOTHER = d\necho $SET $EMPTY $UNSET $OTHER",
    "env b c d\n",
  ],
  ["a variable may extend the environment's", "SET = $SET-$(echo x)\necho $SET", "env-x\n"],
  [
    "conditions",
    "if equal a $(echo a)\n  echo 1\nif match v1.2 '^v\\d'\n  echo 2\nif not empty $(read empty)\n  echo no\nelse if not not ok x := read v\n  echo 3\nif ok read none\n  echo no",
    "1\n2\n3\n",
  ],
  [
    "a branch may use an empty variable that its if has tested",
    'to = ""\nif not empty $to\n  copy v $to/v\necho done',
    "done\n",
  ],
  [
    "exports",
    "a = 1\nb = $(exec --reads-only printenv a)2\nexport a b\ntask sub:\n  exec printenv b c\ntask default:\n  c := echo 3\n  ! exec printenv c\n  export c\n  call sub",
    "12\n3\n",
  ],
  [
    "parameters and defaults",
    'p = top\ntask t(a, b = "$a, $p", c=$(echo c)):\n  echo $a/$b/$c\ntask default:\n  call t a=1\n  call t c= a="2 3"',
    "1/1, top/c\n2 3/2 3, top/\n",
  ],
  [
    "a called task's dependencies run once",
    "task dep:\n  echo dep\ntask t: dep\n  echo t\ntask a:\n  call t\n  call t\ntask default: a dep",
    "dep\nt\nt\n",
  ],
  [
    "a call is a step like any other",
    "task ok:\n  echo out\ntask bad:\n  fail no\ntask default:\n  defer call ok\n  x := call ok\n  ! call bad\n  expect error ERR_FAIL\n  if not ok call bad\n    echo <$x>",
    "<out>\nout\n",
  ],
  [
    "the new keywords stay names",
    "include = 1\nexport = 2\ntask include:\n  call := echo 3\n  echo $include$export$call ?= x\ntask export:\ntask call: include export\ntask default: call",
    "123 ?= x\n",
  ],
  ["a name may have an optional part", 'e = ""\np := echo v$e\nread $p', "1.0\r\n"],
  ["echo ?= is a step", "echo ?= x", "?= x\n"],
  [
    "exec's options",
    "exec --dir d --env A=b=c --globs --stdin v sh -c 'cat; echo $A $0 ${PWD##*/}' *",
    "1.0\r\nb=c f d\n",
  ],
])("%s", async ([, source, stdout]) => {
  const env = { SET: "env", EMPTY: "", OTHER: "env" };
  const result = await runSteps(scratch(FILES), source, [], { env });
  expect(result, result.stderr).toMatchObject({
    code: 0,
    stdout,
    stderr: expect.stringMatching(/^osfile: done/),
  });
});

test.for([
  ["echo $(remove v)", "may hold only a step that reads"],
  ["echo $(exec date)", "write $(exec --reads-only PROGRAM)"],
  ["echo $(json v --set a=b)", "may hold only a step that reads"],
  ["echo $(date --format %Q)", '"%Q" is not a field'],
  ["echo $(read $typo)", "$typo is not set"],
  ["echo $(read v", "this $( is never closed"],
  [`echo ${"$(echo ".repeat(21)}`, "nested over 20 deep"],
  ["if match a '('\n  echo", "Invalid regular expression"],
  ["if outdated a b\n  echo", "write if outdated TARGET --from SOURCE..."],
  ["if $x == 1\n  echo", "equal A B"],
  ["export $x", "export takes the names of variables"],
  ["export typo", "$typo is not set"],
  ["call none", 'there is no task "none"'],
  ["call t", "t needs dir=VALUE"],
  ["call t d", "write dir= before it"],
  ["call t dir=d kep=1", "did you mean keep?"],
  ["call t dir=d keep=many", 'the parameter keep of t: --keep: "many" is not a whole number'],
  ["call outer x=", "the parameter x of outer: it is empty, and it is part of a path"],
  ["call default", "the calls form a cycle: default -> default"],
  ["echo ${X:-y}", "write X ?= y at the top level"],
  ["exec date > f", "write exec --stdout FILE PROGRAM"],
  ["exec date | wc", "go through a file"],
  ["cd d", "exec --dir DIR"],
  ["CC=gcc make", "exec --env CC=VALUE make"],
  ["ln -sf a b", "symlink OLD NEW --replace"],
  ["x := $(date)", "x := STEP needs no $(...)"],
  ["remove-all $lazy", "$empty is empty"],
  ["call matches re='('", "the parameter re of matches: Invalid regular expression"],
  ["x ?= 1", "allowed only at the top level"],
])("%j is refused before the first step", async ([steps, message]) => {
  const dir = scratch(FILES);
  const tasks =
    "task t(dir, keep = 1):\n  prune $dir --keep $keep\ntask outer(x):\n  call t dir=$x\n" +
    'task matches(re):\n  if match a $re\n    echo\nempty = ""\nlazy = d/$empty$(date)\n';
  const body = `remove v\n${steps}`.replace(/^/gm, "  ");
  expect(await runSteps(dir, `${tasks}task default:\n${body}`)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
  expect(contents(dir)).toEqual(FILES);
});

test.for([
  ["remove-all $(read empty)d", "$(read empty) is empty, and it is part of a path"],
  ["x = $(read empty)d\nremove-all $x", "$(read empty) is empty"],
  [
    "task t(p):\n  remove-all $p\ntask default:\n  call t p=$(read empty)d",
    "$(read empty) is empty",
  ],
  ['e = ""\nremove-all $(text d/$e --lower)', "$e is empty"],
  ['e = ""\nremove-all $(date --format d/$e)', "$e is empty"],
  ['e = ""\np := echo d/$e\nremove-all $p', "$e is empty"],
  ['e = ""\nfor p in $(echo d/$e)\n  remove-all $p', "$e is empty"],
  ['exec --env "A=\\x00" true', "the variable A holds a NUL byte"],
  ["x = $(read none)\necho $x", "stdin:1:7: open none: no such file"],
  ['fail "no disk" here', "stdin:1:1: no disk here"],
  ["write new/f x", "the folder new does not exist; --parents creates it"],
  ["copy v new/f", "--parents creates it"],
  ["exec ls *.none d/*", "exec --globs expands it"],
  ["exec A=1 true", "write exec --env A=1 PROGRAM"],
  ["exec --timeout 50ms sh -c 'sleep 600; echo'", "timed out after 0.05s"],
  ["exec --stdout v sh -c 'echo half; exit 1'", "exit status 1"],
  ["exec --stdin d cat", "is a directory"],
])("%j fails, and changes nothing", async ([source, message]) => {
  const dir = scratch(FILES);
  expect(await runSteps(dir, source)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(message),
  });
  expect(contents(dir)).toEqual(FILES);
});

test.for([
  ["#!/bin/sh\r\necho\r\n", "the script has CRLF line ends"],
  ["#!/usr/bin/env sh\r\necho\r\n", "the script has CRLF line ends"],
  ["#!/no/python -u\n", "its interpreter /no/python does not exist"],
])("the script %j is named as the cause", async ([script, message]) => {
  const dir = scratch({ script });
  fs.chmodSync(`${dir}/script`, 0o755);
  expect((await runSteps(dir, "exec ./script")).stderr).toContain(message);
});

test.skipIf(!canRunAsOrdinary)("CRLF is named also where PATH has a closed directory", () => {
  const script = "#!/usr/bin/env sh\r\n";
  const dir = giveAway(scratch({ script, Osfile: "exec ./script", "closed/": "" }));
  fs.chmodSync(`${dir}/script`, 0o755);
  fs.chmodSync(`${dir}/closed`, 0o600);
  const { stderr } = inOwnProcess(dir, "run", { ...ORDINARY, env: { PATH: `${dir}/closed` } });
  expect(stderr).toContain("the script has CRLF line ends");
});

describe("parameters on the command line", () => {
  const Osfile =
    "# Says it.\ntask say(what, times = 1):\n  echo $what $times\n  read v --first $times\ntask all: say";

  test("reach named tasks and dependencies, and are checked first", async () => {
    const dir = scratch({ Osfile, v: "", ".env": 'what="a\n${B}"' });
    expect((await osfile(dir, "all what=hi")).stdout).toBe("hi 1\n");
    expect(await osfile(dir, "say --vars .env times=2")).toMatchObject({
      stdout: "a\n${B} 2\n",
      stderr: expect.stringContaining(".env:1: the ${B} in what is not expanded"),
    });
    for (const [words, message] of [
      ["say", "needs a value for what"],
      ["say hi", "as in what=hi"],
      ["say what=1 times=x", "not a whole number"],
    ])
      expect(await osfile(dir, words, { env: { what: "env" } })).toMatchObject({
        code: 2,
        stdout: "",
        stderr: expect.stringContaining(message),
      });
    expect((await osfile(dir, "check")).code).toBe(0);
  });

  test("are listed, and the library takes them", async () => {
    const directory = scratch({ Osfile, v: "" });
    expect((await osfile(directory, [])).stdout).toBe(
      "say(what, times = 1)  Says it.\nall                   (after say)\n",
    );
    expect((await list({ directory }))[0].parameters).toEqual([
      { name: "what" },
      { name: "times", default: "1" },
    ]);
    expect(await run({ directory, tasks: ["say"], vars: { what: "x" } })).toEqual({
      tasks: ["say"],
      steps: 2,
    });
  });
});

describe.for([[[]], [["--undoable"]]])("a called atomic task, with %j", ([options]) => {
  const tasks =
    "atomic task swap:\n  lock job\n  remove a\n  fail no\ntask plain:\n  lock job\n  write b 1\n";
  test("rolls back by itself", async () => {
    const dir = scratch({ a: "kept" });
    expect(
      (await runSteps(dir, `${tasks}task default:\n  call plain\n  call swap`, options)).code,
    ).toBe(1);
    expect([fs.readFileSync(`${dir}/a`, "utf8"), fs.existsSync(`${dir}/b`)]).toEqual([
      "kept",
      true,
    ]);
  });

  test("rolls back although a deferred atomic task fails too", async () => {
    const dir = scratch({ a: "kept" });
    const steps = "atomic task last:\n  fail again\ntask default:\n  defer call last\n  call swap";
    expect((await runSteps(dir, tasks + steps, options)).code).toBe(1);
    expect(fs.readFileSync(`${dir}/a`, "utf8")).toBe("kept");
  });

  test("may be allowed to fail only where no journal is kept around it", async () => {
    const dir = scratch({ a: "kept" });
    const steps = "task default:\n  ? call swap\n  call plain";
    expect((await runSteps(dir, `${tasks}atomic ${steps}`, options)).code).toBe(1);
    expect(contents(dir)).toEqual({ a: "kept" });
    expect((await runSteps(dir, tasks + steps, options)).code).toBe(options.length);
    expect([fs.existsSync(`${dir}/a`), fs.existsSync(`${dir}/b`)]).toEqual([
      true,
      options.length === 0,
    ]);
  });
});

describe("include", () => {
  const files = {
    Osfile: "keep = 3\ninclude ops/lib\ninclude ops/../ops/more\ntask default: tidy",
    "ops/lib": "include more\nkeep ?= 9\ntask tidy:\n  write out $keep$name\n  read none",
    "ops/more": "name = x",
  };

  test("adds tasks and variables once, and errors name their own file", async () => {
    const dir = scratch(files);
    expect((await osfile(dir, "run")).stderr).toContain("ops/lib:5:3: open none");
    expect(contents(dir)).toEqual({ ...files, out: "3x" });
  });

  test.for([
    [{ "ops/more": "include ../Osfile" }, "includes itself"],
    [{ "ops/more": "task default:" }, "there is already a task default, on line 1 of ops/more"],
    [{ "ops/more": "echo loose" }, "ops/more:1:1: this step belongs to no task"],
    [{ "ops/more": "include none" }, "ops/more:1:9: open ops/none: no such file"],
    [{ "ops/more": "include $x" }, "without variables"],
    [
      Object.fromEntries(
        Array.from({ length: 101 }, (_, i) => [`ops/${i || "more"}`, `include ${i + 1}`]),
      ),
      "more than 100 files",
    ],
  ])("case %# is refused", async ([more, message]) => {
    expect(await osfile(scratch({ ...files, ...more }), "run")).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(message),
    });
  });
});

test("a target is outdated if it is missing, or anything in a source is newer", async () => {
  const dir = scratch({ "src/d/a.c": "", "out/bin": "", other: "" });
  const isOutdated = async (words) =>
    (await runSteps(dir, `if outdated ${words}\n  echo yes`)).stdout === "yes\n";
  age(dir, { src: 9, "src/d": 9, "src/d/a.c": 5, out: 9, "out/bin": 3, other: 4 });
  expect([await isOutdated("out --from src other"), await isOutdated("none --from src")]).toEqual([
    false,
    true,
  ]);
  age(dir, { "src/d/a.c": 1 });
  expect([
    await isOutdated("out/bin --from src"),
    await isOutdated("out/* --from *.h src/**/*.c"),
  ]).toEqual([true, true]);
  age(dir, { "src/d/a.c": 5, "src/d": 1 });
  expect(await isOutdated("out/bin --from src")).toBe(true);
  fs.symlinkSync("../other", `${dir}/src/link`);
  fs.lutimesSync(`${dir}/src/link`, 0, 0);
  age(dir, { src: 9, "src/d": 9, other: 1 });
  expect(await isOutdated("out/bin --from src")).toBe(true);
  await runSteps(dir, "archive all.tar .");
  expect(await isOutdated("all.tar --from .")).toBe(false);
  expect((await runSteps(dir, "if outdated none --from typo\n  echo")).stderr).toContain(
    "stat typo",
  );
});

describe("exec --stdout", () => {
  test("keeps every byte of much output, also compressed, and rolls back", async () => {
    const bytes = Buffer.from(Array.from({ length: 5_000_000 }, (_, i) => (i * i) % 251));
    const dir = scratch({ in: bytes, out: "old" });
    const steps =
      "  exec --stdin in --stdout out cat\n  exec --stdout d/out.gz --gzip --parents cat in\n  exec --stdin in --stdout /dev/null head -c 1\n";
    expect((await runSteps(dir, `atomic task default:\n${steps}  fail no`)).code).toBe(1);
    expect([fs.readdirSync(dir), fs.readFileSync(`${dir}/out`, "utf8")]).toEqual([
      ["in", "out"],
      "old",
    ]);
    expect((await runSteps(dir, `task default:\n${steps}`)).code).toBe(0);
    expect(fs.readFileSync(`${dir}/out`).equals(bytes)).toBe(true);
    expect(gunzipSync(fs.readFileSync(`${dir}/d/out.gz`)).equals(bytes)).toBe(true);
  });

  test("after a signal it waits for the program, and leaves the old file", async () => {
    const Osfile = `exec --stdout out sh -c 'trap "touch ended; exit 0" TERM; echo new; touch ready; while :; do sleep 0.02; done'`;
    const dir = scratch({ Osfile, out: "old" });
    const { child, ended } = start(dir, "run");
    await until(() => fs.existsSync(`${dir}/ready`));
    child.kill("SIGTERM");
    expect((await ended).code).toBe(143);
    expect(contents(dir)).toEqual({ Osfile, out: "old", ready: "", ended: "" });
  });
});

test("a dry run runs only the programs that only read, and stops where it needs another's result", async () => {
  const dir = scratch();
  const source =
    "write $(exec --reads-only echo name) x\nexec --stdout out touch ran\nif ok exec touch ran\n  echo";
  const { code, stdout, stderr } = await runSteps(dir, source, "-n --json");
  expect(jsonLines(stdout).flatMap(({ change, path }) => (change ? path : []))).toEqual([
    "name",
    "out",
  ]);
  expect([code, contents(dir)]).toEqual([1, {}]);
  expect(stderr).toContain("this program's result is needed");
});

test("--diff shows the net change of each text file", async () => {
  const Osfile =
    'replace b B conf\nwrite tmp new --line\nrename tmp added\nwrite bin "\\x00"\nwrite same 1\nappend utf16 "b\\x00"';
  const files = {
    Osfile,
    conf: "a\n\tb\nc",
    same: "1",
    bin: "text",
    utf16: Buffer.from("\ufeffa", "utf16le"),
  };
  const dir = scratch(files);
  const { stdout, stderr } = inOwnProcess(dir, "run -n --diff");
  const NO_END = "\\ No newline at end of file\n";
  expect(stdout.slice(stdout.indexOf("--- "))).toBe(
    `--- conf\n+++ conf\n@@ -1,3 +1,3 @@\n a\n-\tb\n+\tB\n c\n${NO_END}--- /dev/null\n+++ added\n@@ -0,0 +1,1 @@\n+new\n` +
      `--- utf16\n+++ utf16\n@@ -1,1 +1,1 @@\n-a\n${NO_END}+ab\n${NO_END}`,
  );
  expect(stderr).toContain("no diff for bin");
  expect(fs.readdirSync(dir)).toHaveLength(5);
  expect(inOwnProcess(dir, "run --diff").code).toBe(2);
});

test("a dependency that was rolled back with a called task runs again", async () => {
  const tasks = "task dep:\n  write made 1\ntask d: dep\natomic task c:\n  call d\n  fail no\n";
  const source = `${tasks}task default:\n  ? call c\n  call d\n  read made`;
  expect(await runSteps(scratch(), source)).toMatchObject({ code: 0, stdout: "1" });
});

test("the library takes an undefined variable as unset", async () => {
  const options = { directory: scratch(), source: "mkdir-all data/$n", vars: { n: undefined } };
  await expect(run(options)).rejects.toThrow("$n is not set");
});

test.for([
  ["x := read out", 1],
  ["copy out other\nfor f in $(read other)\n  remove $f", 1],
  ["gzip out\nx := hash out.gz", 1],
  ["gzip out\nx := read v", 0],
  ["write out known\nx := read out", 0],
])("after a skipped program's --stdout, the dry run of %j exits %i", async ([steps, code]) => {
  const result = await runSteps(scratch(FILES), `exec --stdout out echo v\n${steps}`, "-n");
  expect([result.code, result.stderr.includes("the dry run stops here")]).toEqual([
    code,
    code === 1,
  ]);
});

test("--diff does not show a skipped program's file as emptied", async () => {
  expect(await runSteps(scratch(FILES), "exec --stdout v echo new", "-n --diff")).toMatchObject({
    stdout: expect.not.stringContaining("-1.0"),
    stderr: expect.stringContaining("no diff for v: its content comes from a program"),
  });
});

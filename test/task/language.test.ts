import { describe, expect, test } from "vitest";
import { jsonLines, runSteps as runStepsInOwnProcess } from "../support/cli.ts";
import { osfile, runSteps } from "../support/in-process.ts";
import { contents, scratch } from "../support/scratch.ts";

describe("tasks", () => {
  const file =
    "task default: b c\n  echo default\ntask a:\n  echo a\ntask b: a\n  echo b\ntask c: a b\n  echo c\n";

  test("dependencies run first, once a run", async () => {
    expect(await runSteps(scratch(), file)).toEqual({
      code: 0,
      stdout: "a\nb\nc\ndefault\n",
      stderr: "osfile: done: 4 tasks, 4 steps\n",
    });
    expect((await runSteps(scratch(), file, "b a b")).stdout).toBe("a\nb\n");
  });

  test("a long chain of dependencies takes no stack", async () => {
    const chain = Array.from({ length: 30_000 }, (_, i) => `task t${i + 1}: t${i}`).join("\n");
    expect((await runSteps(scratch(), `task t0:\n  echo first\n${chain}`, "t30000")).stdout).toBe(
      "first\n",
    );
  });

  test("paths are relative to the Osfile's folder, unless -C is given", async () => {
    const dir = scratch({ "a/Osfile": "touch made", "b/": "" });
    await osfile(dir, "run -f a/Osfile");
    await osfile(dir, "run -C b -f ../a/Osfile");
    expect(Object.keys(contents(dir))).toEqual(["a/Osfile", "a/made", "b/made"]);
  });

  test("a failing step is reported with its line, and ends the run", async () => {
    const dir = scratch({ Osfile: "task default:\n  touch a\n  read no\n  touch b\n" });
    expect(await osfile(dir, "run")).toEqual({
      code: 1,
      stdout: "",
      stderr:
        "osfile: Osfile:3:3: open no: no such file or directory\n  3 |   read no\n    |   ^\nosfile: task default did not finish; 2 steps ran\n",
    });
    expect(Object.keys(contents(dir))).toEqual(["Osfile", "a"]);
  });

  test("--json gives one event a step, and a summary", async () => {
    const { stdout, stderr } = await runSteps(scratch(), "echo hi\n? read no\nremove no", "--json");
    expect(jsonLines(stdout)).toMatchObject([
      { text: "hi" },
      { event: "step", task: "default", line: 1, command: "echo", ok: true },
      { event: "step", line: 2, ok: true, error: { code: "ENOENT" } },
      { event: "step", line: 3, ok: false },
      { event: "summary", ok: false, steps: 3, failed: "default" },
    ]);
    expect(jsonLines(stderr)).toMatchObject([
      { error: { op: "remove", path: "no", code: "ENOENT", line: 3 } },
    ]);
  });
});

describe("variables", () => {
  test("the command line overrides the Osfile, which overrides the environment", async () => {
    const env = { a: "env", b: "env", c: "env" };
    expect(
      (
        await runSteps(scratch(), "a = file\nb=file\nd = $a-$c\necho $a $b ${c}x $d", "a=given", {
          env,
        })
      ).stdout,
    ).toBe("given file envx given-env\n");
  });

  test.each(["a b", "*", "$(touch x)", "--mode", "-", "'q'", "a#b"])(
    "the value %j is one literal word",
    async (value) => {
      const dir = scratch();
      expect((await runSteps(dir, "write $v $v\nchmod 600 $v", [`v=${value}`])).code).toBe(0);
      expect(contents(dir)).toEqual({ [value]: value });
    },
  );

  test("quotes", async () => {
    const steps = String.raw`v = x
      write f 'a $v \n'"|$v\t\"\$\\\x41\xc3\xa9\n"\ b#c # comment`.replace(/\n +/, "\n");
    const dir = scratch();
    await runSteps(dir, steps);
    expect(contents(dir)).toEqual({ f: 'a $v \\n|x\t"$\\Aé\n b#c' });
  });
});

test("a handle keeps its offset and flags from step to step", () => {
  const dir = scratch();
  const { stdout, stderr } = runStepsInOwnProcess(
    dir,
    `
    f := create notes
    write $f "hello world"
    seek $f -5 --whence end
    word := read $f
    at := seek $f 0 --whence current
    write $f J --offset 0
    echo $word $at $f
    rename $f renamed
    append $f !
    close $f
    read $f`,
  );
  expect([stdout, contents(dir)]).toEqual(["world 11 notes\n", { renamed: "Jello world!" }]);
  expect(stderr).toContain("stdin:12:5: read notes: file already closed");
});

describe("a mistake anywhere exits 2 before the first step", () => {
  test.each([
    ["  remov x", '3:3: there is no command "remov"'],
    ["  remove x --recursive", "3:12: remove has no option --recursive"],
    ["  remove x --json", "3:12: --json belongs to the whole run"],
    ["  mkdir x --perm 999", '3:18: --perm: "999" is not a mode'],
    ["  remove-all $dir/cache", "3:14: $dir is not set"],
    ["  remove-all $empty/cache", "3:14: $empty is empty, and it is part of a path"],
    ["  remove-all cache/$empty", "3:14: $empty is empty"],
    ["  remove-all $derived\nderived = cache/$empty", "3:14: $empty is empty"],
    ["  remove-all a && b", "3:16: && is shell syntax"],
    ["  remove-all ~/x", "3:14: ~ is not expanded"],
    ["  write f “hello”", "3:11: a typographic quote"],
    ["  remove a\u00a0b", "3:11: an invisible character or special space (U+00A0)"],
    ['  write f "open', '3:11: this " is never closed'],
    ["  seek f 0", '3:8: seek: "f" is not a handle'],
    ["  x = 1", "3:3: name = value is not allowed inside a task"],
    ["    touch b", "3:5: this line's indentation"],
    ["\ttouch b", "3:2: this line's indentation"],
    ["touch b", "3:1: this step belongs to no task"],
    ["task default:", "3:6: there is already a task default, on line 1"],
    ["task other:\n  remov x", '4:3: there is no command "remov"'],
    ["task a: b\ntask b: a", "4:9: the dependencies form a cycle: a -> b -> a"],
    ["task a: defualt", "did you mean default?"],
    ["a = one two", "3:9: a value is one word"],
    ["a = $b\nb = 1", "3:5: $b is set only later"],
  ])("%j", async (text, message) => {
    const dir = scratch();
    const { code, stderr } = await runSteps(dir, `task default:\n  touch first\n${text}\n`, [], {
      env: { empty: "" },
    });
    expect(stderr).toContain(message);
    expect([code, contents(dir)]).toEqual([2, {}]);
  });

  test.each([
    ["kep=1", "never uses $kep"],
    ["tidy", 'has no task "tidy"'],
  ])("run %s", async (word, message) => {
    expect(await runSteps(scratch(), "keep = 5\necho $keep", [word])).toMatchObject({
      code: 2,
      stdout: "",
      stderr: expect.stringContaining(message),
    });
  });
});

describe("an Osfile as people save it", () => {
  const clean = "name = 'é'\n\n# Says it.\ntask default:\n  echo $name ok\n";
  const utf16 = Buffer.from(clean, "utf16le");

  test.each([
    ["a byte-order mark", `\ufeff${clean}`],
    ["UTF-16LE", Buffer.concat([Buffer.of(0xff, 0xfe), utf16])],
    ["UTF-16BE without a mark", Buffer.from(utf16).swap16()],
    ["CRLF", clean.replaceAll("\n", "\r\n")],
    ["CR", clean.replaceAll("\n", "\r")],
    ["tabs", clean.replace("  echo ", "\techo\t")],
    ["trailing spaces", clean.replaceAll("\n", "  \n")],
    ["no last newline", clean.trimEnd()],
  ])("%s", async (_, content) => {
    expect((await runSteps(scratch(), content)).stdout).toBe("é ok\n");
  });

  test("a legacy code page is named, with its line", async () => {
    const { code, stderr } = await osfile(scratch({ Osfile: Buffer.from(clean, "latin1") }), "run");
    expect([code, stderr]).toEqual([2, expect.stringContaining("Osfile:1:9: this is not UTF-8")]);
  });
});

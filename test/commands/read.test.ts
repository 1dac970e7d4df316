import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { jsonLines, onTerminal, osfile, runSteps, shell, start, until } from "../support/cli.ts";
import { isPortable, succeeds } from "../support/machine.ts";
import { contents, scratch } from "../support/scratch.ts";

const TEXT = "one twö\r\n\nthree,x";

describe.each(["f", "-"])("read %s", (path) => {
  test.each([
    ["--lines", "one twö\n\nthree,x\n"],
    ["--words", "one\ntwö\nthree,x\n"],
    ["--runes --offset 5 --length 3", "w\nö\n"],
    ["--delim e", "on\n twö\r\n\nthr\n\n,x\n"],
    ["--count", "3\n"],
    ["--words --first 2 --count", "2\n"],
    ["--first 0", ""],
    ["--offset 4 --length 2", "tw"],
    ["--offset 1K", ""],
    ["--lines --max-token 8", "one twö\n\nthree,x\n"],
  ])("%s", (options, stdout) => {
    expect(osfile(scratch({ f: TEXT }), `read ${path} ${options}`, { input: TEXT })).toEqual({
      code: 0,
      stdout,
      stderr: "",
    });
  });
});

test("--json", () => {
  const dir = scratch({ f: TEXT, empty: "", wide: `x${"é".repeat(200_000)}` });
  expect(jsonLines(osfile(dir, "read f --words --first 1 --json").stdout)).toEqual([
    { path: "f", text: "one" },
  ]);
  expect(jsonLines(osfile(dir, "read f empty --json").stdout)).toEqual([
    { path: "f", text: TEXT },
    { path: "empty", text: "" },
  ]);
  expect(
    jsonLines(osfile(dir, "read wide --json").stdout)
      .map(({ text }) => text)
      .join(""),
  ).toBe(contents(dir).wide);
});

test("a token may be far longer than Go's limit, and one past --max-token names the option", () => {
  const dir = scratch({ long: `${"x".repeat(3_000_000)}\nb\n`, f: TEXT });
  expect(osfile(dir, "read long --lines --count").stdout).toBe("2\n");
  for (const script of [
    "osfile read f --lines --max-token 7",
    "cat /dev/zero | osfile read - --words --max-token 20M",
  ]) {
    expect(shell(dir, script)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("longer than --max-token"),
    });
  }
});

describe("standard input", () => {
  const lines = Array.from({ length: 500 }, (_, i) => `é ${i}\r\n`);

  test.each([
    ["--lines --first 1", lines.slice(1).join("")],
    ["--lines --first 400", lines.slice(400).join("")],
    ["--words --first 1", lines.join("").slice(2)],
    ["--runes --first 1", lines.join("").slice(1)],
    ["--length 3", lines.join("").slice(2)],
  ])("%s leaves the rest to the next program, from a pipe and from a file", (options, rest) => {
    const dir = scratch({ f: lines.join("") });
    const both = `{ osfile read - ${options} > /dev/null; cat; }`;
    expect([shell(dir, `cat f | ${both}`).stdout, shell(dir, `${both} < f`).stdout]).toEqual([
      rest,
      rest,
    ]);
  });

  test.each([["read -"], ["read - --lines"], ["write f"], ["append f"]])(
    "%s passes a line on as soon as it arrives",
    async (args) => {
      const dir = scratch();
      const { child, output, ended } = start(dir, args);
      child.stdin.write("first\n");
      await until(() => (contents(dir).f ?? output.stdout) === "first\n");
      child.stdin.end();
      expect((await ended).code).toBe(0);
    },
  );

  test("--length ends without waiting for more", async () => {
    const { child, ended } = start(scratch(), "read - --length 2");
    child.stdin.write("ab");
    expect(await ended).toMatchObject({ code: 0, stdout: "ab" });
  });

  test.skipIf(isPortable || !succeeds("script", "-qec", "true", "/dev/null"))(
    "on a terminal it says how to end the input",
    () => {
      const dir = scratch();
      expect(onTerminal(dir, "osfile write f", { input: "typed\n\x04" })).toContain(
        "end with Ctrl-D",
      );
      expect(contents(dir)).toEqual({ f: "typed\n" });
    },
  );
});

test("a handle goes on where --first stopped, and --offset does not move it", () => {
  const steps = "f := open f\nread $f --first 1\nread $f --offset 0 --length 3\necho\nread $f";
  expect(runSteps(scratch({ f: TEXT }), steps).stdout).toBe("one twö\none\n\nthree,x");
});

test("--pairs prints one object, in which __proto__ is a key like any other", () => {
  const dir = scratch({ good: "__proto__=x\nn=007", bad: "a=1\noops" });
  expect(osfile(dir, "read good --pairs").stdout).toBe('{"__proto__":"x","n":"007"}\n');
  expect(osfile(dir, "read good bad --pairs")).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("bad:2:1:"),
  });
});

test("run --vars overrides the Osfile, and the command line overrides it", () => {
  const dir = scratch({ vars: Buffer.from("\ufeffa=vars\r\nb='é'\r\nunused=1\r\n", "utf16le") });
  expect(runSteps(dir, "a = 1\nb = 2\necho $a $b", "--vars vars a=given").stdout).toBe("given é\n");
});

test.skipIf(!succeeds("sha256sum", "--version"))(
  "hash prints what sha256sum and md5sum print",
  () => {
    const dir = scratch({ a: "x".repeat(600_000), "b\nc\\d": "", in: "piped" });
    const outputOf = (sha, md5) => shell(dir, `${sha} a b* - < in; ${md5} a`).stdout;
    expect(outputOf("osfile hash", "osfile hash --algorithm md5")).toBe(
      outputOf("sha256sum", "md5sum"),
    );
  },
);

test("--last prints what tail does, and reads only the end of a file", () => {
  const lines = Array.from({ length: 50_000 }, (_, i) => `${i}\n`).join("");
  const dir = scratch({ long: lines, open: "a\n\nb", empty: "" });
  const each = (command) => `for f in long open empty; do for n in 0 1 3 30000 99999; do
    ${command} $n $f; cat $f | ${command} $n -; done; done`;
  const lined = "lined() { tail -n $1 $2 | sed '$a\\'; };";
  expect(shell(dir, each("osfile read --last")).stdout).toBe(
    shell(dir, lined + each("lined")).stdout,
  );
  fs.truncateSync(`${dir}/empty`, 2 ** 40);
  fs.appendFileSync(`${dir}/empty`, "\nend\n");
  expect(shell(dir, "osfile read empty --last 1").stdout).toBe("end\n");
});

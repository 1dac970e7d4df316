// dup, pipe, mkfifo, exec --fd, inodes, dirty and handles, where the lessons do not reach.
import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { canRunAsOrdinary, jsonLines, ORDINARY, osfile, runSteps } from "../support/cli.ts";
import { isPortable, isRoot } from "../support/machine.ts";
import { contents, scratch } from "../support/scratch.ts";

test.for([
  ["pipe", "two handles"],
  ["r, r := pipe", "two handles"],
  ["a, b := echo x", "gives one result"],
  ["f := create f\ndup $f", "needs a name"],
  ["exec --fd 3 true", "a number up to 255 and a handle"],
  ["exec --fd 3=f true", "a number up to 255 and a handle"],
  ["f := create f\nexec --fd x=$f true", "a number up to 255 and a handle"],
  ["f := create f\nexec --fd 3=$f --fd 3=$f true", "given twice"],
  ["f := create f\nexec --fd 1=$f --stdout g true", "exclude each other"],
])("%j is refused before the first step", ([text, message]) => {
  const dir = scratch();
  expect(runSteps(dir, `touch ran\n${text}`)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
  expect(contents(dir)).toEqual({});
});

test("handles gives a file's present names", () => {
  const text =
    "f := create a\nmkdir d\nrename a b\nlink b d/c\ntouch a\nhandles\nremove b d/c\nhandles";
  const rows = jsonLines(runSteps(scratch(), text, "--json").stdout).filter(({ names }) => names);
  expect(rows.map(({ names }) => names)).toEqual([["b", "d/c"], []]);
});

test("inodes agrees with stat, and follows no symlink", () => {
  const dir = scratch({ "d/e/f": "", "d/up": "-> .." });
  const rows = jsonLines(osfile(dir, "inodes d --json").stdout);
  expect(rows.map((row) => `${row.dir} ${row.name}`)).toEqual([
    "d .",
    "d ..",
    "d e",
    "d up",
    "d/e .",
    "d/e ..",
    "d/e f",
  ]);
  for (const row of rows) {
    const { ino, nlink } = fs.lstatSync(`${dir}/${row.dir}/${row.name}`, { bigint: true });
    expect([row.ino, row.nlink]).toEqual([`${ino}`, Number(nlink)]);
  }
});

test("explain knows terms and C, and a file of such a name comes first", () => {
  const dir = scratch({ pipe: "" });
  const explain = (word) => jsonLines(osfile(dir, ["explain", word, "--json"]).stdout)[0];
  expect(["inode", "Page-Cache", "pipe"].map((word) => explain(word).topic)).toEqual([
    "term",
    "term",
    "path",
  ]);
  expect(explain("O_CREATE,O_CLOEXEC")).toMatchObject({
    c: "open(name, O_RDONLY|O_CREAT|O_CLOEXEC, 0666)",
    text: expect.stringContaining("descriptor is closed"),
  });
});

describe.skipIf(isPortable)("on the linux back end", () => {
  test("a rollback covers writes through a dup, and a FIFO", () => {
    const dir = scratch({ f: "old" });
    const steps =
      "a := openfile f --flags O_RDWR\n b := dup $a\n close $a\n write $b NEW\n mkfifo q\n expect file f NEW\n fail now";
    expect(runSteps(dir, `atomic task default:\n ${steps}`).stderr).toContain("now");
    expect(contents(dir)).toEqual({ f: "old" });
  });

  test.for(["? r, w := pipe", "f := open f\n? g := dup $f", "? dirty f"])(
    "a dry run stops at %j",
    (text) => {
      const result = runSteps(scratch({ f: "" }), text, "-n");
      expect(result).toMatchObject({
        code: 1,
        stderr: expect.stringContaining("the dry run stops here"),
      });
    },
  );

  test("dirty sees pages before a sync, and none after", ({ skip }) => {
    const dir = scratch({ big: "x".repeat(200_000) });
    let counts;
    // Another process may sync the disk at any moment, so a round can find the pages clean.
    for (let round = 0; round < 20 && !(counts?.[0].dirty > 0); round++) {
      const { stdout, stderr } = runSteps(
        dir,
        `write f${round} --from big\ndirty f${round}\nsync f${round}\ndirty f${round}`,
        "--json",
      );
      skip(stderr.includes("cannot be seen"), stderr);
      counts = jsonLines(stdout).filter((row) => "pages" in row);
    }
    expect([counts[0].dirty > 0, counts[1].dirty, counts[1].pages]).toEqual([
      true,
      0,
      counts[0].pages,
    ]);
  });

  test("a trace says which calls are osfile's or Go's own", () => {
    const text = "openfile a --flags O_CREATE,O_EXCL\nmkdir d e\n? rename d e\nmkfifo q\nopen q";
    const { stderr } = runSteps(scratch(), text, "--trace");
    expect(stderr).toMatch(/statx\("a".*\n +# osfile's own look.*\n +openat\("a".*\n +statx/);
    expect(stderr).toMatch(/statx\("e".*\n +# Go's own look/);
    expect(stderr).toMatch(/O_NONBLOCK.*\n +# osfile adds O_NONBLOCK/);
  });
});

test.skipIf(!isRoot || !canRunAsOrdinary)(
  "the lesson on shared directories holds for a second user",
  () => {
    const dir = scratch({ "sticky/roots": "", "plain/roots": "", "team/": "" });
    for (const [name, mode] of [
      [".", 0o755],
      ["sticky", 0o1777],
      ["plain", 0o777],
      ["team", 0o2777],
    ])
      fs.chmodSync(`${dir}/${name}`, mode);
    const text =
      "remove plain/roots\n! remove sticky/roots\nexpect error EPERM\n! rename sticky/roots sticky/x\nexpect error EPERM\ntouch team/f plain/f";
    expect(runSteps(dir, text, [], ORDINARY).code).toBe(0);
    expect(["team/f", "plain/f"].map((name) => fs.statSync(`${dir}/${name}`).gid)).toEqual([
      0,
      ORDINARY.gid,
    ]);
  },
);

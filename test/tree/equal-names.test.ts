// Names that a disk takes for equal, on a simulated one. test/systems/mounts has real ones.
import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { foldingKernel } from "../support/folding-kernel.ts";
import { osfile, runSteps } from "../support/in-process.ts";
import { asTask } from "../support/random-osfile.ts";
import { contents, inScratch } from "../support/scratch.ts";

const [NFC, NFD] = ["caf\u00e9", "cafe\u0301"];
const SHORT_NAMES = { "OSFILE~1": ".osfile-journal", "LONGNA~1": "long name" };

/** Lays the files, and returns ways to run osfile where the folder `disk` folds names. */
function setUp(files) {
  const dir = inScratch({ "disk/": "", ...files });
  const options = { kernel: foldingKernel(SHORT_NAMES) };
  return {
    run: (args) => osfile(dir, args, options),
    steps: (text, args = []) => runSteps(dir, text, args, options),
    disk: () => contents(`${dir}/disk`),
  };
}

describe.each([
  ["README", "Readme"],
  [NFD, NFC],
])("sources named %s and %s", (first, second) => {
  test.each(["copy", "move", "--undoable copy", "--undoable move"])("%s", async (command) => {
    const files = { [`p/${first}`]: "1", [`q/${second}`]: "2", [`disk/${first}`]: "old" };
    const { run, disk } = setUp(files);
    const { code, stderr } = await run(`${command} p/${first} q/${second} disk/`);
    expect([code, stderr]).toEqual([1, expect.stringContaining(`q/${second}`)]);
    expect(fs.readFileSync(`q/${second}`, "utf8")).toBe("2");
    expect(Object.values(disk())).toEqual([command.includes("undoable") ? expect.anything() : "1"]);
  });

  test.each(["disk", "disk/new"])("directories are not merged in %s", async (to) => {
    const { run } = setUp({ [`s/${first}/a`]: "1", [`s/${second}/b`]: "2" });
    expect((await run(`copy s ${to}`)).code).toBe(1);
    expect(fs.readdirSync(`${to}/${first}`)).toEqual(["a"]);
  });

  test("stay apart on a disk that tells them apart", async () => {
    const files = { [first]: "1", [second]: "2" };
    const { run } = setUp({ [`s/${first}`]: "1", [`s/${second}`]: "2", [`to/${first}`]: "old" });
    expect((await run("copy s to")).code).toBe(0);
    expect(contents("to")).toEqual(files);
  });
});

test("a source does not replace another through its short name", async () => {
  const { run, disk } = setUp({ "p/long name": "1", "q/LONGNA~1": "2" });
  expect((await run(["move", "p/long name", "q/LONGNA~1", "disk/"])).code).toBe(1);
  expect(disk()).toEqual({ "long name": "1" });
});

describe.each(["rename", "move"])("%s that changes only the case", (command) => {
  test.each(["a", "d"])("of %s is made, and undone", async (name) => {
    const { run, disk } = setUp({ "disk/a": "1", "disk/d/f": "2" });
    const [before, upper] = [disk(), name.toUpperCase()];
    expect((await run(`--undoable ${command} disk/${name} disk/${upper}`)).code).toBe(0);
    expect(fs.readdirSync("disk")).toContain(upper);
    expect((await run("undo")).code).toBe(0);
    expect(disk()).toEqual(before);
    expect((await run(`${command} disk/${name} disk/${upper}`)).code).toBe(0);
    expect(fs.readdirSync("disk")).toContain(upper);
  });
});

test("two hard links that differ in case are the same file", async () => {
  const { run } = setUp({ a: "1" });
  fs.linkSync("a", "A");
  expect((await run("move a A")).stderr).toContain("it is the same file");
});

test("a rollback restores the stored spellings, however steps wrote them", async () => {
  const { steps, disk } = setUp({ "disk/Dir/File": "1", "disk/Dir/b": "2", [`disk/${NFC}`]: "3" });
  const before = disk();
  const lines = ["remove disk/dir/FILE", "rename disk/DIR disk/x", "mkdir disk/dir"];
  lines.push("write disk/DIR/n 1", "remove disk/X/B", `remove disk/${NFD}`, "remove none");
  const { stderr } = await steps(asTask(lines, "atomic task"));
  expect(stderr).toContain("remove none");
  expect(disk()).toEqual(before);
});

test.each([".OSFILE-JOURNAL", "OSFILE~1"])(
  "a step cannot reach the journal as %s",
  async (name) => {
    for (const step of [`read-dir ${name}`, `write ${name}/x 1`, `rename ${name} y`]) {
      const { steps, disk } = setUp({ "disk/a": "1" });
      const { code } = await steps(asTask(["remove a", step], "atomic task"), "-C disk");
      expect([step, code, disk()]).toEqual([step, 1, { a: "1" }]);
    }
  },
);

test("the journal's name in upper case is free on a disk that heeds case", async () => {
  const { steps } = setUp({ a: "1" });
  const lines = ["remove a", "mkdir .OSFILE-JOURNAL", "write .OSFILE-JOURNAL/x 1"];
  expect((await steps(asTask(lines, "atomic task"))).code).toBe(0);
  expect(fs.readdirSync(".OSFILE-JOURNAL")).toEqual(["x"]);
});

test.each([
  ["remove disk/a", "read disk/A"],
  ["write disk/new 1", "read disk/NEW"],
  ["write new 1", "read NEW"],
  ["append disk/A 2", "read disk/a"],
  ["mkdir disk/n", "mkdir disk/n/x", "mkdir disk/N/X"],
  ["remove disk/DIR/F", "read-dir disk", "remove disk/dir"],
  ["rename disk/a disk/A", "read-dir disk"],
  ["write disk/\u00f1 1", "read disk/n\u0303"],
])("the dry run agrees with the real one: %s; %s", async (...lines) => {
  const { steps } = setUp({ "disk/a": "1", "disk/Dir/f": "2", [`disk/${NFC}`]: "3" });
  const dry = await steps(asTask(lines), "-n");
  const real = await steps(asTask(lines), "-v");
  expect([dry.code, dry.stdout]).toEqual([real.code, real.stdout]);
});

describe("exclusions", () => {
  test.each([
    `remove-all d --exclude ${NFC}`,
    `remove-all d --exclude d/${NFC.slice(1).padStart(4, "*")}`,
    `prune d --name * --spare d/${NFC}`,
  ])("match in the other Unicode form: %s", async (words) => {
    const { run } = setUp({ [`d/${NFD}`]: "1", "d/other": "2" });
    await run(words);
    expect(contents("d")).toEqual({ [NFD]: "1" });
  });

  test.each(["remove-all @ --contents --exclude keep/*.log", "prune @ --name * --exclude KEEP"])(
    "ignore case only where the disk does: %s",
    async (words) => {
      const { run } = setUp({ "disk/Keep/a.LOG": "1", "plain/Keep/a.LOG": "1" });
      for (const top of ["disk", "plain"]) await run(words.replace("@", top));
      expect(["disk", "plain"].map((top) => fs.existsSync(`${top}/Keep/a.LOG`))).toEqual([
        true,
        false,
      ]);
    },
  );
});

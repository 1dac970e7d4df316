import { execFileSync } from "node:child_process";
import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { AT_FDCWD, S_IFSOCK } from "../../src/kernel/constants.ts";
import { systemKernel } from "../../src/kernel/system.ts";
import { jsonLines, osfile, runSteps, shell, start, until } from "../support/cli.ts";
import { asOrdinaryUser, isPortable, isRoot, succeeds } from "../support/machine.ts";
import { asTask, layStart, randomSteps } from "../support/random-osfile.ts";
import { describeTree } from "../support/random-tree.ts";
import { random } from "../support/random.ts";
import { contents, giveAway, modeOf, scratch } from "../support/scratch.ts";
import { sweep } from "../support/sweep.ts";
import { FAST, runText, settle, warmUp } from "../support/tasks.ts";

const atomic = (...steps) => asTask(steps, "atomic task");

describe.each([
  ["an ordinary user", asOrdinaryUser, true],
  ["root", (action) => action(), isRoot],
])("as %s", (_, as, canRun) => {
  test.skipIf(!canRun)(
    "random steps act as without a journal, and are undone exactly",
    async () => {
      const top = scratch({}, FAST);
      await warmUp(top);
      const seeds = Array.from({ length: sweep(250) }, (_, seed) => seed);
      for (const seed of seeds)
        for (const kind of ["plain", "journaled"])
          layStart(`${top}/${kind}${seed}/work`, random(seed));
      giveAway(top);
      for (const seed of seeds) {
        const dir = `${top}/journaled${seed}/work`;
        const steps = randomSteps(random(seed + 1000), 20).filter(
          (step) => !step.includes("lock "),
        );
        steps.push("remove missing");
        const undoable = seed % 2 === 0;
        const before = describeTree(dir);
        const options = { json: true, verbose: true };
        const plain = await as(() => runText(`${top}/plain${seed}/work`, asTask(steps), options));
        const source = undoable ? asTask(steps) : atomic(...steps);
        const { stdout, stderr } = await as(() => runText(dir, source, { ...options, undoable }));
        // Under a journal, a copy puts its files in place in batches, and so in another order.
        const untilFailure = (text) => text.slice(0, text.indexOf('"ok":false')).split("\n").sort();
        if (!stdout.includes("the journal must be able to read"))
          expect(untilFailure(stdout), source).toEqual(untilFailure(plain.stdout));
        if (undoable)
          expect(
            as(() => settle(dir, "undoLast")),
            source,
          ).toEqual([]);
        expect(stderr, source).not.toContain("ERR_CHANGED_SINCE");
        expect(describeTree(dir), source).toEqual(before);
      }
    },
  );
});

test("dependencies are rolled back too, after deferred steps and before locks are released", () => {
  const dir = scratch({ keep: "old" });
  const source = `task first:\n write first x\ntask start:\n mkdir-all var/log\n lock var/log\n write keep new
atomic task tidy: start\n defer read keep\n defer read-dir var\n remove missing`;
  expect(runSteps(dir, source, "first tidy")).toMatchObject({
    code: 1,
    stdout: "log\nlog.lock\nnew",
    stderr: expect.stringMatching(
      /stdin:10:2: remove missing: no such[^]*rolled back \d+ changes\n/,
    ),
  });
  expect(contents(dir)).toEqual({ first: "x", keep: "old" });
});

test("what is removed keeps its inode, and is freed at the commit", () => {
  const dir = scratch({ "d/f": "x" });
  const inodes = () => ["d", "d/f"].map((name) => fs.statSync(`${dir}/${name}`).ino);
  const before = inodes();
  expect(
    runSteps(dir, atomic("remove-all d", "exec stat -c %a .osfile-journal", "exec false")),
  ).toMatchObject({
    code: 1,
    stdout: "700\n",
    stderr: expect.stringContaining("exec stat ran, and what it did is not reversed"),
  });
  expect(inodes()).toEqual(before);
  expect(runSteps(dir, atomic("remove-all d")).code).toBe(0);
  expect(fs.readdirSync(dir)).toEqual([]);
});

test.skipIf(isPortable)("a socket is freed where a listing gives no types", async () => {
  const dir = scratch();
  const inner = systemKernel();
  inner.mknodat(AT_FDCWD, `${dir}/socket`, S_IFSOCK | 0o600, 0);
  const getdents = (fd) => inner.getdents(fd).map(({ name }) => ({ name, type: 0 }));
  const { error, stderr } = await runText(dir, atomic("remove socket"), {
    kernel: { ...inner, getdents },
  });
  expect([error, fs.readdirSync(dir)], stderr).toEqual([undefined, []]);
});

test("steps never see the journal", () => {
  const steps = [
    "mkdir d",
    "read-dir",
    "walk",
    "for x in *\n    echo $x",
    "expect missing .osfile-journal",
    "! mkdir .osfile-journal",
    "remove-all *",
  ];
  expect(runSteps(scratch(), atomic(...steps))).toMatchObject({ code: 0, stdout: "d\n.\nd\nd\n" });
});

test("nor do the steps of a plain task see one that is kept for undo", () => {
  const dir = scratch({ f: "", g: "" });
  osfile(dir, "--undoable remove f");
  expect(runSteps(dir, "read-dir\nexpect missing .osfile-journal")).toMatchObject({
    code: 0,
    stdout: "g\n",
  });
});

test.each(["exit 0", "exit 1"])(
  "a signal rolls back, though the last program answers it with %s",
  async (answer) => {
    const program = `exec sh -c 'trap "${answer}" TERM; echo ready; while sleep 0.1; do :; done'`;
    const dir = scratch({ f: "old", Osfile: atomic("remove f", program) });
    const { child, output, ended } = start(dir, "run");
    await until(() => output.stdout !== "");
    child.kill("SIGTERM");
    expect([(await ended).code, contents(dir).f]).toEqual([143, "old"]);
  },
);

test("what others put in a folder that the run made and then removed is not lost", () => {
  const dir = scratch();
  const steps = [
    "mkdir inbox",
    "append inbox/log ours",
    "exec sh -c 'echo x > inbox/theirs; echo x >> inbox/log'",
    "remove-all inbox",
  ];
  expect(runSteps(dir, atomic(...steps, "remove missing")).stderr).toContain("left inbox");
  expect(contents(dir)).toEqual({ "inbox/theirs": "x\n", "inbox/log": "oursx\n" });
});

test("the working folder cannot be shut on the journal", async () => {
  const dir = giveAway(scratch({ g: "g", "sub/f": "f" }));
  await warmUp(dir);
  const { error } = await asOrdinaryUser(() =>
    runText(dir, atomic("remove g", "chmod 644 . --recursive")),
  );
  expect(error.message).toContain("must stay open to you");
  expect([contents(dir), modeOf(`${dir}/sub`)]).toEqual([{ g: "g", "sub/f": "f" }, 0o755]);
});

test("a signal rolls back", async () => {
  const dir = scratch({ f: "old", Osfile: atomic("write f new", "mkdir ready", "read -") });
  const { child, ended } = start(dir, "run");
  await until(() => fs.existsSync(`${dir}/ready`));
  child.kill("SIGTERM");
  expect((await ended).code).toBe(143);
  expect(contents(dir)).toMatchObject({ f: "old" });
  expect(fs.readdirSync(dir)).toEqual(["Osfile", "f"]);
});

test("a temporary folder that a program filled does not come back", () => {
  const dir = scratch();
  const steps = [
    "t := temp-dir --dir .",
    "f := temp-file --dir .",
    "exec touch $t/x",
    "exec cp /etc/passwd $f",
  ];
  expect(runSteps(dir, atomic(...steps, "remove missing")).stderr).not.toContain("left");
  expect(contents(dir)).toEqual({});
});

test("lines that another process adds to a log are kept, and the path is named", () => {
  const dir = scratch({ log: "old\n" });
  const steps = [
    "append log ours --line",
    `exec sh -c 'echo theirs >> log'`,
    "append log again --line",
    "mkdir d",
  ];
  const { code, stderr } = runSteps(dir, atomic(...steps, "remove missing"), "--json");
  expect(code).toBe(1);
  expect(jsonLines(stderr)).toContainEqual({
    error: expect.objectContaining({ path: "log", code: "ERR_CHANGED_SINCE" }),
  });
  expect(contents(dir)).toEqual({ log: "old\nours\ntheirs\n" });
});

test.skipIf(isPortable)("a tree 3,000 levels deep comes back, with 64 descriptors", () => {
  const dir = scratch({ Osfile: atomic("remove-all deep", "remove missing") });
  const script = `mkdir -p deep/$(printf 'd/%.0s' $(seq 3000)); ulimit -n 64; osfile run; find deep | wc -l`;
  expect(shell(dir, script)).toMatchObject({
    stdout: "3001\n",
    stderr: expect.stringContaining("rolled back 3001 changes\n"),
  });
});

test.skipIf(isPortable || !isRoot || !succeeds("setfacl", "--version"))(
  "attributes, access lists and holes come back",
  () => {
    const dir = scratch({ "from/f": "x", "to/g": "y", sparse: "" });
    execFileSync(
      "sh",
      [
        "-c",
        "setfacl -m u:7:r from; setfattr -n user.k -v old to; setfattr -n user.k -v new from; truncate -s 1G sparse; echo end >> sparse",
      ],
      { cwd: dir },
    );
    const state = () =>
      shell(dir, "getfattr -d -m - to; stat -c %a to; du -k sparse; tail -c 4 sparse").stdout;
    const before = state();
    expect(runSteps(dir, atomic("copy from to", "write sparse x", "remove missing")).code).toBe(1);
    expect(state()).toBe(before);
  },
);

test("inside an undoable run, only the atomic task is rolled back", () => {
  const dir = scratch();
  const source =
    "task one:\n write f 1\natomic task two:\n write f 2\n remove f\n mkdir d\n remove missing";
  expect(runSteps(dir, source, "one two --undoable").code).toBe(1);
  expect(contents(dir)).toMatchObject({ f: "1" });
  expect(osfile(dir, "undo").code).toBe(0);
  expect(contents(dir)).toEqual({});
});

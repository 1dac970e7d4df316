import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { CLI, osfile, runIn, runSteps, start, until } from "../support/cli.ts";
import { asOrdinaryUser, isRoot, succeeds } from "../support/machine.ts";
import { asTask, layStart, randomSteps } from "../support/random-osfile.ts";
import { describeTree } from "../support/random-tree.ts";
import { random } from "../support/random.ts";
import { contents, giveAway, scratch } from "../support/scratch.ts";
import { sweep } from "../support/sweep.ts";
import { FAST, runText, warmUp } from "../support/tasks.ts";

const CLOSING = "osfile: dry run: nothing was changed\n";

describe.each([
  ["an ordinary user", asOrdinaryUser, true],
  ["root", (action) => action(), isRoot],
])("as %s", (_, as, canRun) => {
  test.skipIf(!canRun)("random Osfiles print and fail alike, dry and real", async () => {
    const top = scratch({}, FAST);
    await warmUp(top);
    const seeds = Array.from({ length: sweep(300) }, (_, seed) => seed);
    for (const seed of seeds) layStart(`${top}/${seed}/work`, random(seed));
    giveAway(top);
    let failures = 0;
    for (const seed of seeds) {
      const dir = `${top}/${seed}/work`;
      const source = asTask(randomSteps(random(seed), 20), seed % 3 ? "task" : "atomic task");
      // With --json each step's error shows, also one that is allowed.
      const json = seed % 2 === 0;
      const before = describeTree(dir);
      const dry = await as(() => runText(dir, source, { dryRun: true, json }));
      expect(describeTree(dir), source).toEqual(before);
      const real = await as(() => runText(dir, source, { verbose: true, json }));
      expect(dry.stdout, source).toBe(real.stdout);
      expect(dry.stderr.replace(/.*dry run: nothing was changed.*\n/, ""), source).toBe(
        real.stderr,
      );
      expect(dry.error?.message).toBe(real.error?.message);
      if (real.error) failures++;
    }
    expect(failures).toBeGreaterThan(sweep(30));
    expect(failures).toBeLessThan(sweep(200));
  });
});

test("a file is written, copied and pruned, all in memory", () => {
  const dir = scratch();
  expect(runSteps(dir, "write a hello\ncopy a b\nprune . --name a\nread b", "-n")).toMatchObject({
    code: 0,
    stdout: `default: write a hello\n  create a (5 bytes)\ndefault: copy a b\n  create b (5 bytes)
default: prune . --name a\n  remove ./a\npruned .: 1 file, 5 bytes freed\nhello`,
  });
  expect(contents(dir)).toEqual({});
});

test.skipIf(!succeeds("strace", "true"))("it makes no changing system call", () => {
  const dir = scratch();
  const steps = [1, 2, 3, 4].flatMap((seed) => randomSteps(random(seed), 40).slice(1));
  const source = [
    "h := create n",
    ...steps
      .filter((step) => !/^if |exec /.test(step))
      .map((step) => step.replace(/^(\? )?/, "? ")),
    "temp-dir",
    "? lock f --flock",
    "exec touch x",
  ];
  layStart(`${dir}/tree`, random(1));
  const changes = (...options) => {
    const words = [
      "-f",
      "-o",
      "../calls",
      process.execPath,
      CLI,
      "run",
      "-f",
      "-",
      "--undoable",
      ...options,
    ];
    expect(
      runIn(`${dir}/tree`, "strace", words, { input: asTask(source, "atomic task") }).code,
    ).toBe(0);
    return fs
      .readFileSync(`${dir}/calls`, "utf8")
      .split("\n")
      .filter((line) =>
        /^\d+ +(\w*(mkdir|mknod|unlink|rename|chmod|chown|utime|trunc|setxattr|sync|flock|rmdir)\w*|(sym)?link\w*|pwrite64|copy_file_range)\(|O_(CREAT|WRONLY|RDWR|TRUNC)/.test(
          line,
        ),
      )
      .filter((line) => !/fcntl|fsync\([12]\)|write\([12],/.test(line));
  };
  expect(changes("--dry-run", "--lock", "job")).toEqual([]);
  expect(changes().length).toBeGreaterThan(50);
});

test("a copy's bytes are not held: one larger than the memory limit can be read back", () => {
  const dir = scratch({ big: "" });
  fs.writeFileSync(`${dir}/big`, Buffer.alloc(64 * 2 ** 20, "x"));
  const steps =
    "for i in 1 2 3 4 5 6\n  copy big c$i\n  append all --from c$i\nread all --offset 383M --length 3";
  expect(runSteps(dir, steps, "-n").stdout).toMatch(/\nxxx$/);
});

test("exec is skipped, and the run stops where it needs the output", () => {
  const dir = scratch();
  expect(runSteps(dir, "exec touch x\n! exec false\nmkdir d", "-n")).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("not running touch"),
  });
  for (const steps of [
    "? x := exec date",
    "for x in $(exec date)\n echo",
    "exec date\nexpect output x",
  ]) {
    expect(runSteps(dir, steps, "-n")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("the dry run stops here"),
    });
  }
  expect(contents(dir)).toEqual({});
});

test("it does not wait for a lock that is held", async () => {
  const dir = scratch();
  const holder = start(dir, "lock job -- cat");
  await until(() => fs.existsSync(`${dir}/job.lock`));
  expect(osfile(dir, "-n --lock job mkdir d")).toEqual({
    code: 0,
    stdout: "mkdir d\n",
    stderr: `osfile: a real run would wait for job.lock\n${CLOSING}`,
  });
  holder.child.stdin.end();
  expect(await holder.ended).toMatchObject({ code: 0 });
});

test.each(["--dry-run=yes", "--dry-run=1", "--dryrun", "--dry-run=false"])(
  "%s is no real run",
  (option) => {
    const dir = scratch({ f: "x" });
    expect(osfile(dir, ["remove", "f", option]).code).toBe(2);
    expect(contents(dir)).toEqual({ f: "x" });
  },
);

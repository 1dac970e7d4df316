// Every example of every command, with every global option.
import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { COMMANDS, STEPS } from "../../commands/table.ts";
import { jsonLines, osfile as inOwnProcess } from "../support/cli.ts";
import { rootAndOutside, SECRET } from "../support/escapes.ts";
import { layExamples, wordsOfExample } from "../support/example-tree.ts";
import { osfile } from "../support/in-process.ts";
import { isPortable, isRoot } from "../support/machine.ts";
import { describeTree } from "../support/random-tree.ts";
import { sampleArchive } from "../support/sample-archive.ts";
import { scratch } from "../support/scratch.ts";
import { isFullSweep } from "../support/sweep.ts";
import { FAST, runText, settle } from "../support/tasks.ts";

/** Those that work only in a task get what they need around them. */
const IN_TASK = {
  seek: "seek $f 1",
  close: "close $f",
  echo: "echo x",
  exec: "exec true",
  expect: "expect exists logs",
  handles: "handles",
  wait: "wait",
  kill: "if exists none\n  kill none",
  call: "call other",
  fail: "! fail on purpose",
};
const MAKES_NO_CALL = ["date", "platform", "text"];
const NEEDS_ROOT = /^chown/;

// Test scripts take no global options that act on files, and a dry run stops at the other three.
const OUTSIDE_SCRIPTS = [...COMMANDS.values()].filter(
  ({ name, onlyInScript }) => !onlyInScript && !["dup", "pipe", "dirty"].includes(name),
);

describe.each(OUTSIDE_SCRIPTS)("$name", ({ name, examples, onlyInTask, refuses = [] }) => {
  test.skipIf((NEEDS_ROOT.test(name) && !isRoot) || (name === "mkfifo" && isPortable))(
    "with each global option",
    async () => {
      const top = scratch({}, FAST);
      const words = onlyInTask ? ["run", "-f", "-"] : wordsOfExample(examples[0]);
      const input = onlyInTask
        ? `task other:\ntask default:\n f := open notes.txt\n ${IN_TASK[name]}`
        : "mkdir typed";
      let count = 0;
      async function attempt(...options) {
        const dir = layExamples(`${top}/${count++}`);
        const before = describeTree(dir);
        const where = options.includes("--root") ? [...options, dir] : [...options];
        // The full sweep also tries each command in the bundle, which the other runs must agree with.
        const run = isFullSweep && options.length === 0 ? inOwnProcess : osfile;
        const result = await run(
          dir,
          [...where, ...words.filter((word) => !["--sandbox", "--trace"].includes(word))],
          { input },
        );
        // Temporary names differ from run to run.
        const tree = () =>
          describeTree(dir, { times: false }).map((line) =>
            line.replace(/-\d+/g, "-N").replace(/(\.gz \S+ \S+) +\w+/, "$1"),
          );
        return { ...result, dir, before, tree };
      }
      const plain = await attempt();
      expect(plain, plain.stderr).toMatchObject({ code: 0 });

      for (const [key, ...options] of [
        ["json", "--json"],
        ["dryRun", "--dry-run"],
        ["root", "--root"],
        ["expand", "--expand"],
        ["trace", "--trace"],
        ["lock", "--lock", "job"],
        ["undoable", "--undoable"],
        ["quiet", "-q"],
      ]) {
        const { code, stdout, stderr, dir, before, tree } = await attempt(...options);
        const note = `${options[0]}: ${stderr}`;
        expect(code, note).toBe(refuses.includes(key) ? 2 : 0);
        if (key === "undoable" && code === 0) {
          expect(stdout.split("\n").length, note).toBe(plain.stdout.split("\n").length);
          const left = settle(dir, "undoLast");
          expect(left, note).toEqual([]);
          // What a program did is not undone.
          if (name !== "lock") expect(describeTree(dir).slice(1), note).toEqual(before.slice(1));
        } else if (key === "dryRun" || code !== 0) expect(describeTree(dir), note).toEqual(before);
        else expect(tree(), note).toEqual(plain.tree());
        if (key === "json") expect(() => jsonLines(stdout + stderr), note).not.toThrow();
        if (key === "trace" && STEPS.has(name) && !MAKES_NO_CALL.includes(name))
          expect(stderr).toMatch(/^ *\w+\(.*\) = /m);
        if (key === "quiet" && name !== "completion") expect(stdout + stderr).toBe("");
      }
    },
  );

  const others = onlyInTask
    ? []
    : examples.slice(1).filter((example) => !(isPortable && example.includes("--flock")));
  test.skipIf((NEEDS_ROOT.test(name) && !isRoot) || (name === "mkfifo" && isPortable)).each(others)(
    "%s",
    async (example) => {
      const dir = layExamples(scratch({}, FAST));
      if (name === "undo") await osfile(dir, "--undoable remove notes.txt");
      expect(await osfile(dir, wordsOfExample(example), { input: "" })).toMatchObject({ code: 0 });
    },
  );
});

/** `$p` is the path. One with `follows` also follows a symlink that is its last element. */
const CONFINED = {
  follows: [
    "open $p",
    "create $p",
    "openfile $p --flags O_RDWR,O_CREATE",
    "read $p",
    "write $p x",
    "write $p x --atomic",
    "write new --from $p",
    "append $p x",
    "truncate $p 0",
    "sync $p",
    "copy $p new",
    "copy file $p",
    "copy sub $p",
    "copy file --into $p",
    "prune $p --name '*'",
    "rotate $p",
    "temp-file --dir $p --keep",
    "temp-dir --dir $p --keep",
    "stat $p",
    "read-dir $p",
    "inodes $p",
    "dirty $p",
    "chmod 0777 $p",
    "chmod 0777 $p -R",
    "chown :0 $p",
    "chtimes $p --mtime now",
    "touch $p",
    "hash $p",
    "hash --check $p",
    "archive new.tar $p --follow",
    "archive $p file --format tar",
    "archive new.tar . --from $p",
    "extract $p --into new",
    "extract in.tgz --into $p",
    "gzip $p -R",
    "gunzip $p -R",
    "mirror $p new",
    "mirror sub $p --allow-empty",
    "mirror sub new --allow-empty --link-dest $p",
    "replace x y $p --optional",
    "json $p --set a=b",
    "date --of $p",
    "exec --stdout $p true",
    "exec --stdin $p cat",
    "exec --dir $p ls",
    "path real $p",
    "write $p/x x --parents",
    "mkdir-all $p",
    "lock $p/x",
    "expect file $p x",
    "read $p/*",
    "remove-all $p/ --contents",
  ],
  itself: [
    "rename $p new",
    "rename file $p",
    "move $p new",
    "move file $p",
    "remove $p",
    "remove-all $p",
    "mkdir $p",
    "mkfifo $p",
    "init $p",
    "walk $p",
    "lstat $p",
    "readlink $p",
    "link $p new",
    "link file $p",
    "symlink x $p",
    "archive new.tar $p/secret",
    "expect exists $p",
  ],
};

test.each([{}, { undoable: true }, { dryRun: true }])(
  "no command leaves --root, with %j",
  async (options) => {
    const covered = Object.values(CONFINED)
      .flat()
      .map((step) => step.split(" ")[0]);
    expect([...STEPS.keys()].filter((name) => !covered.includes(name))).toEqual([
      "wait",
      "kill",
      "call",
      "fail",
      "seek",
      "close",
      "dup",
      "pipe",
      "platform",
      "text",
      "echo",
      "fault",
      "crash-sweep",
      "skip",
      "explain",
      "handles",
    ]);
    const { dir, root, state, paths, links } = rootAndOutside();
    fs.writeFileSync(`${root}/in.tgz`, sampleArchive({ secret: "replaced" }));
    const before = state();
    for (const [kind, steps] of Object.entries(CONFINED)) {
      for (const step of steps) {
        for (const p of kind === "follows" ? [...paths, ...links] : paths) {
          const { error, stdout, stderr } = await runText(dir, step, {
            root,
            vars: { p },
            ...options,
          });
          expect(error, `${step} with ${p}`).toBeDefined();
          expect(stdout + stderr).not.toMatch(new RegExp(`${SECRET}|secret-`));
          if (paths.includes(p))
            expect(stderr, `${step} with ${p}`).toContain("path escapes from parent");
        }
      }
    }
    for (const p of paths) {
      const { stdout, stderr } = await runText(dir, "explain $p", {
        root,
        vars: { p },
        ...options,
      });
      expect(stdout + stderr).toContain("path escapes");
    }
    expect(state()).toEqual(before);
    expect(fs.readFileSync(`${root}/file`, "utf8")).toBe("inside");
  },
);

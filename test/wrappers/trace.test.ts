import fs from "fs-extra";
import { expect, test } from "vitest";
import { CLI, jsonLines, runIn, runSteps } from "../support/cli.ts";
import { isPortable, succeeds } from "../support/machine.ts";
import { scratch } from "../support/scratch.ts";

const STEPS = `f := openfile a.log --flags O_RDWR,O_CREATE,O_APPEND --perm 0644
write $f "hello\\n"
seek $f 1
read $f --length 3
read $f --offset 2
truncate $f 2
sync $f
! open missing
mkdir-all d/e
symlink a.log l
readlink l
link a.log d/h
copy d c
chmod go-r d -R
chown :${process.getgid?.()} a.log
touch a.log
write a.log new --atomic
move c d/c
! remove d
walk d
remove-all d`;

test("calls are decoded, and grouped under their step", () => {
  const { stderr } = runSteps(
    scratch(),
    STEPS.split("\n").slice(0, 2).join("\n") + "\n! mkdir a.log",
    "--trace -q",
  );
  expect(stderr).toMatch(
    / {2}openat\("a.log", O_RDWR\|O_CREAT\|O_APPEND, 0644\) = (\d+)\ndefault: write \$f "hello\\n"\n {2}write\(\1, "hello\\n", 6\) = 6\n/,
  );
  expect(stderr).toContain(
    'default: ! mkdir a.log\n  mkdirat("a.log", 0777) = -1 EEXIST (file exists)\n',
  );
});

test.skipIf(isPortable || !succeeds("strace", "true"))(
  "the calls and their results are those that strace records",
  () => {
    const [dir, logs] = [scratch(), scratch()];
    const words = [
      "-o",
      `${logs}/calls`,
      process.execPath,
      CLI,
      "run",
      "-f",
      "-",
      "--trace",
      "--json",
    ];
    const { code, stderr } = runIn(dir, "strace", words, { input: STEPS });
    const ours = jsonLines(stderr).flatMap(({ trace }) => trace ?? []);
    const recorded = fs
      .readFileSync(`${logs}/calls`, "utf8")
      .split("\n")
      .flatMap((line) => {
        const [, call, args, result, error] =
          /^(\w+)\((.*)\) += (-?\d+)(?: (E\w+))?/.exec(line) ?? [];
        // An strace that is older than the call knows only its number.
        return call
          ? { call: call.replace("syscall_0x1c4", "fchmodat2"), args, result, error }
          : [];
      })
      // What is left out is osfile's printing and waiting, and Node's own business.
      .filter(({ args }) => !/^\d+, "\\\d+(\\0){7}"/.test(args))
      .filter(
        ({ call, args }) =>
          !/^(?:[12]|\d+<.*>)(?:,|$)/.test(args) &&
          !/^(?:p?poll|epoll|futex|m|brk|get[epu]|umask|rt_|clock|sched)(?!kdir)/.test(call),
      );
    const first = recorded.findIndex(({ args }) => args.includes('"a.log"'));
    const spell = ({ call, result, error }) =>
      `${call} = ${call === "getdents64" ? "" : result} ${error ?? ""}`;
    expect([code, ours.length > 120]).toEqual([0, true]);
    expect(ours.map(spell)).toEqual(recorded.slice(first, first + ours.length).map(spell));
    for (const [i, { call, args }] of ours.entries()) {
      const [path] = /"[\w./-]+"/.exec(args.join()) ?? [];
      if (path && call.endsWith("at")) expect(recorded[first + i].args).toContain(path);
    }
  },
);

// Each step and check of a test script, once where it holds and once where it must fail.
import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { runScript } from "../../bin/entries/testing.ts";
import { canRunAsOrdinary, ORDINARY, osfile } from "../support/cli.ts";
import { isPortable } from "../support/machine.ts";
import { giveAway, scratch } from "../support/scratch.ts";

async function run(text, { skip }, options = {}) {
  const path = `${scratch({ "t.osfile": text })}/t.osfile`;
  const result = await runScript(path, options);
  if (result.skipped?.includes(" here")) skip(result.skipped);
  return { ...result, text: fs.readFileSync(path, "utf8") };
}

const sweepOf = (line) =>
  `task default:\n  crash-sweep check sh -c '${line}'\n  expect file conf "new\\n"
task check:\n  expect file conf "^(old|new)$" --match\n-- conf --\nold\n`;
const GOLDEN = "-- out/a --\n1\n-- out/l -> a --\n-- want/l -> a --\n-- want/a --\n";

test.for([
  "fault --call write --code ENOSPC\n! write f x\nexpect error ENOSPC\nwrite f x",
  "fault --call sync\nfault --call open --path a --nth 2\n! exec sh -c 'cat a a; sync a'\nexpect output x\nexec sync a\n-- a --\nx",
  "fault --call mkdir --kill\n! exec mkdir d\nexpect status 137\nexpect missing d",
  "fault --call write\n! exec --stdout f echo x\nexpect missing f",
  "fault --call mkdir\np := exec --background mkdir d\n! wait $p\nexpect status 1",
  "! exec sh -c 'echo out; echo err >&2; exit 3'\nexpect status 3\nexpect stderr err\nexpect output out",
  'exec true\nexpect status 0\nexpect stderr ""',
  "p := exec --background sh -c 'until test -e go; do sleep 0.01; done; echo done'\ntouch go\nwait $p\nexpect output done",
  "p := exec --background sleep 600\nkill $p\n! wait $p\nexpect status 143",
  "exec --background sh -c 'sleep 600; true'",
  `expect tree out --from want\n${GOLDEN}1`,
  sweepOf("echo new > $TMPDIR/x && cp $TMPDIR/x t && mv t conf"),
  `#! disk small --size 8K\n! exec dd if=/dev/zero of=$WORK/small/f count=99\n! write small/g x\nexpect error ENOSPC
write a x\n! rename a small/a\nexpect error EXDEV\nexec mountpoint -q small`,
  `#! disk "my #1 disk" --size 4K # a comment\nexec mountpoint -q "my #1 disk"`,
  "fault --bytes 0\n! exec sh -c 'echo x > f'\nexpect file f ''",
  sweepOf("test $(stat -c %a .) = 755 && chmod 700 . && echo new > t && mv t conf"),
  "#! disk d --inodes 1\n! touch d/b\nexpect error ENOSPC\n-- d/a --",
  `#! disk ro --read-only\n#! disk d\n${sweepOf("set -C; cp ro/f d/f && : > d/g && cp d/f t && mv t conf")}-- ro/f --\nnew`,
  "#! disk ro --read-only\n! remove ro/f\nexpect error EROFS\n-- ro/f --",
])("passes: %j", async (text, context) => {
  const { ok, report } = await run(text, context);
  expect([ok, report]).toEqual([true, undefined]);
});

test.for([
  ["fault --call rename\n? write f x", "{ call: rename } never fired"],
  ["fault --call rename\n! exec false", "never fired"],
  ["echo\nfault --call rename", "never fired"],
  ["fault --call rename\nexec --background true", "never fired"],
  ["fault --kill\nwrite f x", "only a program can be killed"],
  ["fault --code ENOPE\necho", "ENOPE is not an errno"],
  ["! exec sh -c 'exit 12'\nexpect status 1", "the exit status is 12, not 1"],
  ["! exec no-such-program\nexpect status 127", "not found"],
  ["echo\nexpect status 0", "needs an exec or a wait"],
  ["exec echo x\nexpect stderr x", "the standard error is not as expected"],
  ["p := exec --background false\nwait", "exit status 1"],
  ["p := exec --background no-such-program", "not found"],
  ["remove-all $WORK\nexec true", "cannot enter its working folder"],
  ["kill 1", "is not a program that runs in the background"],
  [`expect tree out --from want\n${GOLDEN}2`, "a: its content differs"],
  [`touch out/b\nexpect tree out --from want\n${GOLDEN}1`, "+ b: a file is not expected"],
  [`expect tree out --from ./out\n${GOLDEN}`, "could never fail"],
  [sweepOf("echo new > conf"), 'after a kill before change 2, write("conf")'],
  ["#! disk d --size 4K\nexpect exists d/f", "d/f does not exist"],
  [sweepOf("touch x; (sleep 0.1; echo new > conf) > /dev/null 2>&1 &"), 'write("conf")'],
  [sweepOf("true").replace("crash-sweep", "! crash-sweep"), "changed no file"],
  ["#! disk ../d", "below the script's own"],
  ['echo\n#! disk "my disk', 't.osfile:2:9: this " is never closed'],
  ["#! disk $name", "before any variable has a value"],
  ['fail "one\\nosfile: two"', "one\nosfile: two"],
  ["#! dsik d --size 1M", "there is no directive dsik"],
  ["task default:\n  defer remove none\n  skip later", "none"],
])("fails: %j", async ([text, message], context) => {
  const { ok, skipped, report } = await run(text, context);
  expect([ok, skipped]).toEqual([false, undefined]);
  expect(report).toContain(message);
});

test.for([
  "! exec sh -c 'trap \"\" TERM; sleep 600'",
  "exec --background sleep 600\nwait",
  "defer exec sleep 600",
  "exec sh -c 'env -i sleep 600 & sleep 600'",
  ...(isPortable ? [] : ["mkfifo p\nexpect file p x"]),
])("a hang fails: %j", async (text, context) => {
  expect(await run(text, context, { timeout: 50 })).toMatchObject({
    ok: false,
    report: expect.stringContaining("timed out after 0.05s"),
  });
});

test("--update rewrites a golden tree, a status and stderr", async (context) => {
  const steps =
    "! exec sh -c 'mkdir -p out/d/e; pwd > out/d/f; ln -s d out/l; echo no >&2; exit 2'";
  const checks = (status, text) =>
    `${steps}\nexpect status ${status}\nexpect stderr ${text}\nexpect tree out --from want`;
  const { text } = await run(
    `${checks(1, "x")}\n-- want/old --\nx\n-- other --\ny\n-- want/z/ --\n`,
    context,
    { update: true },
  );
  expect(text).toBe(
    `${checks(2, "no")}\n-- want/d/e/ --\n-- want/d/f --\n\${WORK}\n-- want/l -> d --\n-- other --\ny\n`,
  );
  expect(await run(text, context)).toMatchObject({ ok: true });
});

test.for([
  "for x in a b\n  echo $x\n  expect output a",
  "echo b\nexpect output --from g\necho a\nexpect output --from g\n-- g --\na\n",
  "expect tree one --from g\nexpect tree two --from g\n-- one/a --\n-- two/b --\n-- g/a --\n",
])("--update leaves an expectation that also held: %j", async (text, context) => {
  expect(await run(text, context, { update: true })).toMatchObject({
    ok: false,
    report: expect.stringContaining("both held and failed"),
    text,
  });
});

test.skipIf(process.platform !== "linux")("a script with a disk needs a name that is UTF-8", () => {
  const dir = scratch();
  fs.writeFileSync(
    Buffer.concat([Buffer.from(dir), Buffer.from("/a\xff.osfile", "latin1")]),
    "#! disk d\necho",
  );
  expect(osfile(dir, "test").stdout).toContain("needs a name that is UTF-8");
});

test.for(["", "#! disk d\n"])(
  "a clean environment has only what it is given: %j",
  async (top, context) => {
    const text = `${top}exec sh -c 'echo "$OSFILE_KERNEL|$GIVEN|$(ls -A ~)|\${HOME%/home}/work"'\nexpect output "|yes||$WORK"`;
    const env = { GIVEN: "yes" };
    expect((await run(text, context, { env, cleanEnv: true })).report).toBeUndefined();
    expect((await run(text, context, { env })).ok).toBe(false);
  },
);

describe("osfile test", () => {
  test.for([
    ["text", "skip a.osfile (needs #1)\n1 script, 0 failed, 1 skipped"],
    ["tap", "ok 1 - a.osfile # SKIP needs \\#1"],
    ["junit", '<skipped message="needs #1"/>'],
  ])("reports a skip as %s", ([report, text]) => {
    const dir = scratch({ "a.osfile": '? skip "needs #1"\nfail reached' });
    expect(osfile(dir, `test --report ${report}`)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(text),
    });
  });

  test("keeps only the folders of failures", () => {
    const dir = scratch({ "a.osfile": "echo", "b.osfile": "fail no", "kept/": "" });
    const { stdout } = osfile(dir, "test --keep-failed --dir kept");
    expect(fs.readdirSync(`${dir}/kept`)).toEqual([
      /b.osfile[^]*kept .*(osfile-\d+)/.exec(stdout)[1],
    ]);
  });

  test.skipIf(!canRunAsOrdinary)(
    "an ordinary user gets a disk and faults, and no more rights",
    ({ skip }) => {
      const text = `#! disk d --size 4K\nchmod 0 d/f\n! read d/f\nexpect error EACCES\n! exec cat d/f
fault --call sync\n! exec dd if=/dev/zero of=g count=1 conv=fsync\n-- d/f --`;
      const dir = scratch({ "a.osfile": text });
      giveAway(dir);
      const { stdout } = osfile(dir, "test", ORDINARY);
      if (stdout.startsWith("skip")) skip(stdout);
      expect(stdout).toMatch(/^ok/);
    },
  );

  test("a fault is refused in a run", () => {
    expect(osfile(scratch({ Osfile: "fault --call write" }), "run").stderr).toContain(
      "only in a test script",
    );
  });
});

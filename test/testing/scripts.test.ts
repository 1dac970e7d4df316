import { execFileSync } from "node:child_process";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { canRunAsOrdinary, jsonLines, ORDINARY, osfile } from "../support/cli.ts";
import { hasSecondFilesystem } from "../support/machine.ts";
import { contents, giveAway, scratch } from "../support/scratch.ts";

const FIXTURE = "\n-- f --\none\ntwo\n";

test.each([
  ["echo a\nexpect output b", "2:1: the output is not as expected", "- b\n      + a"],
  ['echo "a "\nexpect output a', "not as expected", '+ "a "'],
  ["echo a\nexpect output b --contains", 'does not contain "b"; it holds:', "        a"],
  ["touch f\nexpect output ^b --match", 'does not match "^b"; it is empty', ""],
  [
    "! read no\nexpect error EACCES",
    'expected the error "EACCES"',
    "ENOENT: open no: no such file",
  ],
  ["echo\nexpect error EACCES", "but there was none", ""],
  ['expect file f "one\\n2\\n"', "1:1: f is not as expected", "  one\n      - 2\n      + two"],
  ['expect file f "one\\ntwo"', "f is not as expected", "- \\ no newline at the end"],
  ["expect file f three --contains", 'f does not contain "three"', "two"],
  ["expect file no x", "open no: no such file or directory", ""],
  ["expect mode f 600", "f has mode 0644, not 0600", ""],
  ["expect exists no", "no does not exist", ""],
  ["expect missing f", "f exists", ""],
  ["! read f", "the step was to fail, but it succeeded", "its output:\n      one"],
  ["expect output x", "this checks the step before, and there is none", ""],
  ["expect file f", "expect file takes PATH and TEXT", ""],
  ["expect file f ( --match", "Invalid regular expression", ""],
  ['expect file f "" --contains', "could never fail", ""],
  ["echo\n-- ../out --", '2:4: "../out" is not a path below', ""],
  ["echo\n-- l -> /tmp --\n-- l/x --", "l is in the tree twice, or has entries", ""],
  [
    "! exec sh -c 'exit 127'\nexpect error 'exit status 1'",
    "expected the error",
    "exit status 127",
  ],
  ["#! unpriviledged\necho", "there is no directive unpriviledged", ""],
  ["echo\n! expect output --from typo", "open typo: no such file", ""],
  ["! expect file typo x", "open typo: no such file", ""],
  ["# nothing", "it has no tasks and no steps", ""],
])("%j fails, and says why", (steps, message, detail) => {
  const { code, stdout } = osfile(scratch({ "a.osfile": steps + FIXTURE }), "test");
  expect(stdout).toContain(message);
  expect(stdout).toContain(detail);
  expect([code, stdout]).toEqual([
    1,
    expect.stringMatching(/^FAIL a.osfile[^]*1 script, 1 failed\n$/),
  ]);
});

test("finding no script is a failure", () => {
  const dir = scratch({ "node_modules/a.osfile": "echo", "empty/": "", "b/b.osfile": "echo" });
  expect(osfile(dir, "test").stdout).toMatch(/1 script, 0 failed/);
  expect(osfile(dir, "test b empty")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("no test script"),
  });
});

test("the search follows a symlink to a script, and skips a FIFO", () => {
  const dir = scratch({ "script.txt": "echo", "link.osfile": "-> script.txt" });
  execFileSync("mkfifo", [`${dir}/pipe.osfile`]);
  expect(osfile(dir, "test").stdout).toMatch(/1 script, 0 failed/);
});

test.skipIf(!canRunAsOrdinary)(
  "the folder has umask 022, and goes even if it was made read-only",
  () => {
    const script = "mkdir-all d/e\nexpect mode d 0755\ntemp-file --keep\nchmod 0 d/e d .";
    const dir = giveAway(scratch({ "a.osfile": script, "in/": "" }));
    const result = osfile(dir, "test --dir in", ORDINARY);
    expect([result.code, fs.readdirSync(`${dir}/in`)], result.stdout).toEqual([0, []]);
  },
);

test.skipIf(!hasSecondFilesystem)("--keep leaves the folder, and --dir says where it is", () => {
  const other = scratch({}, "/dev/shm");
  const dir = scratch({ "a.osfile": `write g x${FIXTURE}` });
  const [{ folder }] = jsonLines(osfile(dir, ["test", "--keep", "--dir", other, "--json"]).stdout);
  expect([folder.startsWith(other), contents(folder)]).toEqual([true, { f: "one\ntwo\n", g: "x" }]);
});

test("$HERE is the script's folder, also from a working folder that a symlink led to", () => {
  const dir = scratch({
    "real/work/": "",
    "real/tests/a.osfile": "expect exists $HERE/a.osfile",
    link: "-> real/work",
  });
  const { code, stdout } = osfile(`${dir}/link`, "test ../tests", { env: { PWD: `${dir}/link` } });
  expect(code, stdout).toBe(0);
});

test("--update rewrites what failed and nothing else, after which the script passes", () => {
  const script = (output, mode, golden) =>
    `echo 'a "$b"' $WORK/x\nexpect output ${output} # why\nexpect mode f ${mode}\nexpect file f --from golden\n-- golden --\n${golden}-- f --\nnew\nlines\n`.replaceAll(
      "\n",
      "\r\n",
    );
  const dir = scratch({
    "a.osfile": script("old", "0600", "stale\n"),
    "b.osfile": "expect exists no",
  });
  expect(osfile(dir, "test --update")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("3 updated"),
  });
  expect(contents(dir)).toEqual({
    "a.osfile": script('"a \\"\\$b\\" ${WORK}/x"', "0644", "new\nlines\n"),
    "b.osfile": "expect exists no",
  });
  expect(osfile(dir, "test a.osfile").code).toBe(0);
});

test("TAP and JUnit reports", () => {
  const dir = scratch({ "a#.osfile": "echo", "b.osfile": 'echo "<\\x1b>"\nexpect output &x' });
  expect(osfile(dir, "test --report tap")).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(
      /^TAP version 13\nok 1 - a\\#.osfile\nnot ok 2 - b.osfile\n {2}---\n[^]*\n {2}\.\.\.\n1\.\.2\n$/,
    ),
  });
  const { stdout } = osfile(dir, "test --report junit");
  expect(stdout).toContain('<testsuite name="osfile" tests="2" failures="1"');
  expect(stdout).toContain("+ &#60;\\x1b&#62;");
  expect(stdout).not.toMatch(/&x|\x1b/);
});

test("--update writes the script's folder into a fixture as ${WORK}, which passes next time", () => {
  const steps = "exec pwd\nexpect output --from want\n-- want --\n";
  const dir = scratch({ "a.osfile": `${steps}x\n` });
  osfile(dir, "test --update");
  expect([contents(dir)["a.osfile"], osfile(dir, "test").code]).toEqual([`${steps}\${WORK}\n`, 0]);
});

test.skipIf(process.platform !== "linux")("a script's programs end with it", async () => {
  const dir = scratch({
    "a.osfile":
      "exec sh -c 'sleep 600 >/dev/null 2>&1 & echo $! >$HERE/pid; until grep -q sleep /proc/$!/comm; do :; done'",
  });
  expect(osfile(dir, "test").code).toBe(0);
  const stat = `/proc/${Number(contents(dir).pid)}/stat`;
  const state = () => fs.promises.readFile(stat, "utf8").catch(() => ") Z");
  await expect.poll(state, { timeout: 60_000 }).toContain(") Z");
});

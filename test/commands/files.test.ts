import fs from "fs-extra";
import { expect, test } from "vitest";
import { canRunAsOrdinary, ORDINARY, osfile, shell } from "../support/cli.ts";
import { isPortable, isRoot } from "../support/machine.ts";
import { contents, giveAway, modeOf, scratch } from "../support/scratch.ts";

test.each([
  ["osfile append f --from f", "same file"],
  ["osfile write f --from alias", "same file"],
  ["osfile write f < f", "same file"],
  ["osfile read f >> f", "same file"],
  ["osfile write f --from missing", "open missing: no such file"],
  ["osfile write f --from d", "read d: is a directory"],
  ["osfile write f x --flags O_CREATE,O_EXCL", "open f: file exists"],
  ["osfile write f x --flags O_APPEND --offset 0", "invalid use of WriteAt"],
  ["osfile rename d e", "rename d e: file exists"],
])("%s is refused, and nothing is lost", (script, message) => {
  const files = { f: "whole", alias: "-> f", "d/": "", "e/": "" };
  const dir = scratch(files);
  const { code, stderr } = shell(dir, script);
  expect(stderr).toContain(message);
  expect([code, contents(dir)]).toEqual([1, files]);
});

test.skipIf(!isRoot || !canRunAsOrdinary)(
  "a --mode that is refused does not cost the content",
  () => {
    const dir = giveAway(scratch());
    fs.writeFileSync(`${dir}/f`, "whole");
    fs.chmodSync(`${dir}/f`, 0o666);
    expect(osfile(dir, "write f new --mode 0600", ORDINARY).stderr).toContain(
      "chmod f: operation not permitted",
    );
    expect([contents(dir), modeOf(`${dir}/f`)]).toEqual([{ f: "whole" }, 0o666]);
  },
);

test.skipIf(!fs.existsSync("/proc/version"))(
  "a file that claims to be empty is read to its end",
  () => {
    const dir = scratch();
    const version = fs.readFileSync("/proc/version", "utf8");
    const { stdout } = shell(
      dir,
      "osfile read /proc/version; osfile write a --from /proc/version; osfile copy /proc/version b",
    );
    expect([stdout, contents(dir)]).toEqual([version, { a: version, b: version }]);
  },
);

test("chtimes sets one time and leaves the other", () => {
  const dir = scratch({ f: "" });
  osfile(dir, "touch f --time @1000");
  osfile(dir, "chtimes f --mtime 2024-05-01T12:30:00.123456789+02:00");
  const { atimeNs, mtimeNs } = fs.statSync(`${dir}/f`, { bigint: true });
  expect([atimeNs, mtimeNs]).toEqual([
    1000n * 10n ** 9n,
    isPortable ? 1714559400123456000n : 1714559400123456789n,
  ]);
});

test("temp-file and temp-dir print a path that stays", () => {
  const dir = scratch();
  const file = osfile(dir, "temp-file a-*.txt", { env: { TMPDIR: dir } }).stdout.trim();
  const folder = osfile(dir, "temp-dir --dir .").stdout.trim();
  expect(file).toMatch(new RegExp(`^${dir}/a-\\d+\\.txt$`));
  expect([modeOf(file), modeOf(`${dir}/${folder}`)]).toEqual([0o600, 0o700]);
});

test.each([
  "archive - f --format tar | tar xO",
  "gzip - < f | gunzip",
  "gunzip - < f.gz",
  "copy f -",
  "write - whole",
])("-q does not drop data that is sent to standard output: %s", (command) => {
  const script = `gzip -k f; osfile -q ${command}`;
  expect(shell(scratch({ f: "whole" }), script)).toEqual({ code: 0, stdout: "whole", stderr: "" });
});

test("mkdir-all says that a symlink in its way leads to no directory", () => {
  const { code, stderr } = osfile(scratch({ d: "-> gone" }), "mkdir-all d/e");
  expect([code, stderr]).toEqual([
    1,
    "osfile: mkdir d: file exists\n  hint: d is a symlink that leads to no directory\n",
  ]);
});

test("init leaves no file if it cannot write one, so it can be run again", () => {
  const dir = scratch();
  const { code, stderr } = shell(dir, "trap '' XFSZ; ulimit -f 0; osfile init");
  expect([code, stderr, contents(dir)]).toEqual([1, "osfile: write Osfile: file too large\n", {}]);
  expect(osfile(dir, "init").code).toBe(0);
});

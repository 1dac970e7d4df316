import fs from "fs-extra";
import { expect, test } from "vitest";
import {
  O_DIRECT,
  O_PATH,
  O_RDONLY,
  O_RDWR,
  O_WRONLY,
  OPEN_FLAGS,
} from "../../src/kernel/constants.ts";
import { explainFlags } from "../../src/teaching/explain-flags.ts";
import { layOut } from "../../src/teaching/explanation.ts";
import { canRunAsOrdinary, ORDINARY, osfile } from "../support/cli.ts";
import { contents, giveAway, inScratch, scratch } from "../support/scratch.ts";
import { FAST } from "../support/tasks.ts";

function attempt(action) {
  try {
    return action();
  } catch (error) {
    return error.code;
  }
}

/** What really happens, found with Node's calls. */
function observe(flags) {
  const opening = (name, use) =>
    attempt(() => {
      const fd = fs.openSync(name, flags);
      try {
        return use(fd);
      } finally {
        fs.closeSync(fd);
      }
    });
  function useHandle(fd) {
    fs.writeFileSync(`/proc/self/fd/${fd}`, "abc");
    const buffer = Buffer.alloc(1);
    seen.read = attempt(
      () => (fs.readSync(fd, buffer, 0, 1, null), String(buffer) === "a" && "reads"),
    );
    const outcomes = {
      abcX: "appends",
      Xbc: "overwrites",
      aXc: seen.read === "reads" && "overwrites",
    };
    seen.write = attempt(
      () => (fs.writeSync(fd, "X"), outcomes[fs.readFileSync(`/proc/self/fd/${fd}`)]),
    );
  }
  const seen = {};
  fs.writeFileSync("file", "old");
  fs.rmSync("missing", { force: true });
  seen.ifExists = opening(
    "file",
    (fd) => [fs.fstatSync(fd).size ? "opened" : "truncated", useHandle(fd)][0],
  );
  seen.ifMissing = opening("missing", (fd) => (useHandle(fd), "created"));
  seen.ifDirectory = opening("dir", () => "opened");
  // A link that is followed gives what its target gives.
  const [direct, linked] = ["file", "link"].map((name) => opening(name, () => "opened"));
  const isRefusedFirst = linked !== "opened" && linked === opening("link-to-dir", () => "opened");
  seen.ifSymlink = linked === direct && !isRefusedFirst ? "followed" : linked;
  return seen;
}

const [major, minor] = process.getBuiltinModule("node:os").release().split(".").map(Number);

test.skipIf(process.platform !== "linux" || major * 100 + minor < 606)(
  "what it says of every combination of flags is what really happens",
  () => {
    inScratch({ "dir/": "", link: "-> file", "link-to-dir": "-> dir" }, FAST);
    const bits = Object.values(OPEN_FLAGS).filter((bit) => bit !== O_PATH);
    const all = bits.reduce(
      (sets, bit) => sets.flatMap((set) => [set, set | bit]),
      [O_RDONLY, O_WRONLY, O_RDWR],
    );
    expect(all.length).toBe(3 * 2 ** 12);
    for (const flags of new Set(all)) {
      const explanation = explainFlags(flags);
      const seen = observe(flags);
      // Whether a directory can be read past the page cache is up to its filesystem.
      if (flags & O_DIRECT && seen.ifDirectory === "EINVAL") delete seen.ifDirectory;
      expect(explanation.fields, explanation.heading).toMatchObject(seen);
    }
  },
);

test("an answer fits 80 columns, and shows the Go call", () => {
  const lines = layOut(explainFlags(O_RDWR | OPEN_FLAGS.O_CREAT | OPEN_FLAGS.O_EXCL | O_DIRECT));
  expect(lines.filter((line) => line.length > 80)).toEqual([]);
  expect(lines.join("\n")).toMatch(
    /os.OpenFile\(name,\s+os.O_RDWR\|\s*os.O_CREATE\|\s*os.O_EXCL\|\s*syscall.O_DIRECT,\s+0o666\)/,
  );
});

test("a mode's arithmetic gives the mode that a file really gets", () => {
  const dir = scratch();
  expect(osfile(dir, "explain 0666 --umask 027").stdout).toMatch(
    /&\^ umask 0027 {2}000 010 111\n +=.* 0640 {2}110 100 000 {2}rw-r-----/,
  );
  osfile(dir, "create f --perm 0666 --umask 027");
  expect(fs.statSync(`${dir}/f`).mode & 0o777).toBe(0o640);
  expect(osfile(dir, "explain 3770").stdout).toMatch(
    /^3770 is rwxrws--T\n[^]*Sticky[^]*0o770\|os.ModeSetgid\|os.ModeSticky/,
  );
});

test.each([
  ["exdev", 0, "invalid cross-device link"],
  ["ENOENT", 0, "errors.Is(err, fs.ErrNotExist)"],
  ["ENOENTT", 2, "did you mean ENOENT?"],
  ["O_APEND", 2, "did you mean O_APPEND?"],
  ["go-r", 0, "From 0644: 0600 is rw-------"],
  ["/etc/passwd/", 0, "it is not a directory (ENOTDIR)"],
  ["0999", 2, "is not a mode"],
  ["644 --as path", 0, "No: 644: no such file or directory (ENOENT)"],
])("explain %s", (words, code, text) => {
  const dir = scratch();
  const result = osfile(dir, `explain ${words}`);
  expect([result.code, result.stdout + result.stderr, contents(dir)]).toEqual([
    code,
    expect.stringContaining(text),
    {},
  ]);
});

test.skipIf(!canRunAsOrdinary)("of a path it names the element that denies access", () => {
  const dir = giveAway(scratch({ "a/b/f": "", "a/g": "", l: "-> a/b", loop: "-> loop" }));
  fs.chmodSync(`${dir}/a/b`, 0o600);
  fs.chmodSync(`${dir}/a`, 0o500);
  const denials = (path) =>
    JSON.parse(osfile(dir, ["explain", path, "--json"], ORDINARY).stdout).denials;
  expect(denials("l/f")).toEqual({
    reach: { path: "a/b", code: "EACCES", reason: "you are its owner, and rw- lacks x" },
  });
  expect(denials("a/g")).toMatchObject({
    reach: null,
    write: null,
    run: { path: "a/g" },
    remove: { path: "a" },
  });
  expect(denials("a/new")).toMatchObject({ reach: { code: "ENOENT" }, create: { path: "a" } });
  expect([denials("a/g/x").reach.code, denials("loop").reach.code]).toEqual(["ENOTDIR", "ELOOP"]);
  expect(osfile(dir, "explain l/f", ORDINARY).stdout).toMatch(
    /l -> a\/b\n.* a\n +drw------- 0600 \S+ a\/b {2}<- here\n/,
  );
});

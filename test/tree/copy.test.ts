import { execFileSync } from "node:child_process";
import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { copy, removeAll } from "../../src/tree/index.ts";
import {
  canRunAsOrdinary,
  ORDINARY,
  osfile,
  shell,
  start,
  startOnTerminal,
  until,
} from "../support/cli.ts";
import { isPortable, isRoot, succeeds } from "../support/machine.ts";
import { age, describeTree } from "../support/random-tree.ts";
import { contents, giveAway, inScratch, modeOf, scratch } from "../support/scratch.ts";
import { defaultOs } from "../../src/os/default-os.ts";
import { errno } from "../../src/kernel/errno.ts";
import { Os } from "../../src/os/os.ts";

function fail(code) {
  throw errno(code);
}

describe.each(["copy", "move"])("%s refuses, before any change,", (command) => {
  const files = { f: "text", "a/a/f": "inner", "b/f": "other", link: "-> f", alink: "-> a" };

  test.each([
    "f ./f",
    "f link",
    "f hard",
    "f --into .",
    "a a/a/new",
    "a alink/new",
    "a --into a",
    "f b/f --into a",
    "b a/a/f --into none",
  ])("%s", (words) => {
    const dir = scratch(files);
    fs.linkSync(`${dir}/f`, `${dir}/hard`);
    const before = describeTree(dir);
    expect(osfile(dir, `${command} ${words}`).code).toBe(1);
    expect(describeTree(dir)).toEqual(before);
  });

  test("a pipe over a regular file", () => {
    const dir = scratch(files);
    const { code, stderr } = shell(dir, `mkfifo p; osfile ${command} p f`);
    expect([code, contents(dir).f]).toEqual([1, "text"]);
    expect(stderr).toContain("write f --from p");
  });

  test("but not a to ab", () => {
    expect(osfile(scratch(files), `${command} a ab`).code).toBe(0);
  });
});

describe("copy", () => {
  test.each(["old", "new"])("takes the bytes of /dev/stdin, to the %s file", (name) => {
    const dir = scratch({ old: "old" });
    expect(shell(dir, `echo piped | osfile copy /dev/stdin ${name}`).code).toBe(0);
    expect(contents(dir)[name]).toBe("piped\n");
  });

  test("keeps hard links across operands", async () => {
    inScratch({ a: "x", "d/": "", "to/": "" });
    for (const name of ["b", "d/c"]) fs.linkSync("a", name);
    await copy(["d", "a", "b"], "to/");
    expect([fs.statSync("to/a").nlink, fs.statSync("a").nlink]).toEqual([3, 3]);
  });

  test("says so when a directory takes the place of a symlink", () => {
    const dir = scratch({ "src/lib/new": "", "dst/usr/lib/": "", "dst/lib": "-> usr/lib" });
    expect(osfile(dir, "copy src dst").stderr).toBe(
      "osfile: dst/lib was a symlink to usr/lib, and is now a directory\n",
    );
  });

  test.each(["--update", "--no-clobber"])(
    "%s names no change in a tree that it has copied",
    (flag) => {
      const dir = scratch({ "s/d/f": "a", "s/d/link": "-> f", "s/locked/f": "" });
      fs.chmodSync(`${dir}/s/locked`, 0o555);
      osfile(dir, "copy s c");
      for (const mode of ["-v", "-n"])
        expect(osfile(dir, `copy s c ${flag} ${mode}`)).toMatchObject({ code: 0, stdout: "" });
    },
  );

  test.each([
    ["futimens", "chtimes"],
    ["fchmod", "chmod"],
    ["fchown", "chown"],
  ])("keeps the bytes when %s fails, and reports it", async (call, op) => {
    inScratch({ "s/d/new": "1", "s/old": "2", "t/old": "older" });
    const os = new Os({ ...defaultOs.kernel, direct: false, [call]: () => fail("EIO") });
    const errors = [];
    await copy("s", "t", { os, onError: (error) => errors.push(error.message) });
    execFileSync("chmod", ["-R", "u+r", "t"]);
    expect(contents("t")).toEqual(contents("s"));
    expect(errors).toContain(`${op} t/old: input/output error`);
  });

  test("sums up in one notice the attributes that the destination cannot hold", async () => {
    inScratch({ "s/a": "1", "s/b": "2" });
    const attributes = { listxattr: () => ["user.k"], getxattr: () => Buffer.of(1) };
    const setxattr = () => fail("ENOTSUP");
    const os = new Os({ ...defaultOs.kernel, direct: false, ...attributes, setxattr });
    const notices = [];
    await copy("s", "t", { os, onNotice: (text) => notices.push(text) });
    expect(notices).toEqual([
      "extended attributes (user.k) were not kept on t/a and 2 other files",
    ]);
  });

  test.skipIf(!canRunAsOrdinary)(
    "fills read-only directories, and replaces read-only files",
    () => {
      const dir = giveAway(scratch({ "src/d/f": "new", "dst/d/f": "old" }));
      for (const top of ["src", "dst"]) execFileSync("chmod", ["-R", "a-w", `${dir}/${top}`]);
      for (const target of ["dst", "fresh"]) {
        expect(osfile(dir, `copy src ${target}`, ORDINARY).stderr).toBe("");
        const [copied, original] = [target, "src"].map((top) =>
          describeTree(`${dir}/${top}`, { times: !isPortable }),
        );
        expect(copied).toEqual(original);
      }
    },
  );

  test("follows a link named as SRC, and replaces links in the destination", async () => {
    const dir = inScratch({
      "src/f": "new",
      "src/d/g": "new",
      top: "-> src",
      "dst/f": "-> ../out/f",
      "dst/d": "-> ../out",
      "dst/more": "",
      "out/f": "safe",
    });
    await copy("top", "dst");
    expect(contents(`${dir}/dst`)).toEqual({ f: "new", "d/g": "new", more: "" });
    expect(contents(`${dir}/out`)).toEqual({ f: "safe" });
  });

  test.skipIf(isPortable || !succeeds("getfattr", "--version"))(
    "keeps holes, nanoseconds and attributes",
    () => {
      const { stdout } = shell(
        scratch({ "s/": "" }),
        `truncate -s 1G s/f; echo end >> s/f; touch -d @1.123456789 s/f
      setfattr -n user.k -v v s/f s; osfile copy s d; stat -c '%s %.9Y' d/f; test $(stat -c %b d/f) -lt 99 && tail -c 4 d/f
      getfattr --only-values -n user.k d d/f`,
      );
      expect(stdout).toBe("1073741828 1.123456789\nend\nvv");
    },
  );

  test("writes to a FIFO named as DST", () => {
    const { stdout } = shell(
      scratch({ f: "text" }),
      "mkfifo p; cat p & osfile copy f p; wait; test -p p && echo .",
    );
    expect(stdout).toBe("text.\n");
  });

  test.each([
    [{ name: "*.log" }, { "a.log": "", "d/e/b.log": "" }],
    [{ exclude: ["e", "*.log"] }, { "d/c": "long", "x/": "" }],
    [{ largerThan: 1 }, { "d/c": "long" }],
    [{ type: "dir" }, { "d/e/": "", "x/": "" }],
    [{ maxDepth: 1 }, { "a.log": "", "d/": "", "x/": "" }],
  ])("takes a selection: %j", async (options, expected) => {
    inScratch({ "s/a.log": "", "s/d/e/b.log": "", "s/d/c": "long", "s/x/": "" });
    await copy("s", "t", options);
    expect(contents("t")).toEqual(expected);
  });

  test("--no-clobber, --update and the modes", async () => {
    const dir = inScratch({ "s/a": "new", "s/b": "new", "t/a": "old", "t/b": "old" });
    age(dir, { "s/a": 2, "s/b": 2, "t/a": 3, "t/b": 1 });
    await copy("s", "t", { noClobber: true });
    expect(contents("t")).toEqual({ a: "old", b: "old" });
    expect(await copy("s", "t", { update: true, fileMode: "go=", dirMode: 0o750 })).toEqual({
      files: 1,
      directories: 1,
      bytes: 3,
    });
    expect([contents("t"), modeOf("t/a"), modeOf("t")]).toEqual([
      { a: "new", b: "old" },
      0o600,
      0o750,
    ]);
  });

  test("--update completes a copy that was killed, and leaves a file that was emptied", async () => {
    const dir = inScratch({
      "s/small": "text",
      "s/large": "text",
      "t/small": "",
      "t/large": "te",
      "u/small": "",
    });
    age(dir, { "s/small": 1, "s/large": 1 });
    fs.chmodSync("t", 0o1700);
    fs.chmodSync("t/large", 0o200);
    for (const target of ["t", "u"]) await copy("s", target, { update: true });
    expect([contents("t"), modeOf("t"), contents("u").small]).toEqual([contents("s"), 0o755, ""]);
  });

  test("an abort leaves the old file, and progress counts bytes", async () => {
    const dir = inScratch({ src: Buffer.alloc(40 * 2 ** 20, 1), dst: "old" });
    const stop = new AbortController();
    const { kernel } = defaultOs;
    const slow =
      (call) =>
      (...args) => (
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 110),
        call(...args)
      );
    const os = new Os({ ...kernel, copyFileRange: slow(kernel.copyFileRange) });
    const onProgress = ({ bytes }) => bytes > 0 && stop.abort(new Error(`at ${bytes}`));
    await expect(copy("src", "dst", { os, onProgress, signal: stop.signal })).rejects.toThrow(
      /^at \d+/,
    );
    expect([fs.readdirSync(dir), fs.readFileSync("dst", "utf8")]).toEqual([["dst", "src"], "old"]);
  });

  test.skipIf(isPortable || !succeeds("script", "--version"))(
    "shows progress on a terminal after a second",
    async () => {
      const dir = scratch();
      const { output, ended } = startOnTerminal(
        dir,
        "mkfifo p q; until [ -e seen ]; do sleep 0.05; done >p & cat q & osfile copy p q; wait",
      );
      await until(() => output.stdout.includes("copying"));
      fs.writeFileSync(`${dir}/seen`, "");
      expect((await ended).stdout).toMatch(/copying: 0 files.*\x1b\[K$/s);
    },
  );

  test("a signal stops a large one, and every file that is left is whole", async () => {
    const dir = scratch();
    shell(dir, "mkdir src; cd src; head -c 20000000 /dev/zero | split -a 4 -b 1000");
    const copied = () => (fs.existsSync(`${dir}/dst`) ? fs.readdirSync(`${dir}/dst`) : []);
    let code;
    // A copy that ends before the signal is sent shows nothing, and is made again.
    for (let round = 0; round < 10 && (round === 0 || copied().length === 20_000); round++) {
      fs.removeSync(`${dir}/dst`);
      const { child, ended } = start(dir, "copy src dst");
      await until(() => copied().length > 1000);
      child.kill("SIGTERM");
      ({ code } = await ended);
    }
    expect([code, copied().length < 20_000]).toEqual([143, true]);
    const sizes = copied().map((name) => fs.statSync(`${dir}/dst/${name}`).size);
    expect(new Set(sizes)).toEqual(new Set([1000]));
  });
});

test.skipIf(isPortable)(
  "a tree 3,000 deep is walked, copied and removed with 64 descriptors",
  async () => {
    const dir = inScratch();
    for (let depth = 0; depth < 3000; depth++) {
      fs.mkdirSync("deep");
      process.chdir("deep");
      fs.writeFileSync("f", "x");
    }
    process.chdir(dir);
    const script = `ulimit -n 64; set -e; osfile copy deep twin; osfile walk twin | wc -l; osfile --root . walk twin --post-order --type file | wc -l
    osfile chmod 0700 twin -R; osfile prune twin --name f --keep 1 --empty-dirs -q; osfile remove-all twin; ls`;
    expect(shell(dir, script)).toEqual({ code: 0, stdout: "6000\n3000\ndeep\n", stderr: "" });
    expect(await removeAll("deep")).toMatchObject({ files: 3000, directories: 3000 });
  },
);

test("--preserve none installs: new modes and times, and directories that exist stay as they are", async () => {
  const dir = inScratch({
    "stage/bin/tool": "t",
    "stage/share/doc": "d",
    "stage/man/m": "",
    "usr/bin/": "",
    "usr/man": "-> bin",
  });
  giveAway(`${dir}/stage`);
  for (const [name, mode] of [
    ["stage/bin", 0o700],
    ["stage/bin/tool", 0o4777],
    ["stage/share", 0o777],
    ["usr/bin", 0o751],
  ])
    fs.chmodSync(name, mode);
  fs.linkSync("stage/bin/tool", "stage/bin/twin");
  fs.utimesSync("stage/bin/tool", 1e9, 1e9);
  expect(
    osfile(dir, "--umask 022 copy stage usr --preserve none --dir-mode 0750").stderr,
  ).toContain("usr/man: not a directory");
  const facts = (name) => [modeOf(name), fs.statSync(name).uid];
  expect(["usr/bin", "usr/bin/tool", "usr/share"].map(facts)).toEqual(
    [0o751, 0o755, 0o750].map((mode) => [mode, process.getuid()]),
  );
  expect(fs.statSync("usr/bin/tool")).toMatchObject({
    nlink: 1,
    mtimeMs: expect.not.closeTo(1e12),
  });
  await copy("stage", "kept", { preserve: ["times", "links"] });
  expect(fs.statSync("kept/bin/tool")).toMatchObject({
    nlink: 2,
    mtimeMs: 1e12,
    uid: process.getuid(),
  });
});

test.skipIf(!isRoot)("--owner gives every copy that owner, without set-id bits", () => {
  const dir = inScratch({ "a/d/f": "", "a/l": "-> d" });
  fs.chmodSync("a/d/f", 0o4755);
  expect(osfile(dir, "copy a b --owner 7:8").code).toBe(0);
  for (const name of ["b", "b/d", "b/d/f", "b/l"])
    expect(fs.lstatSync(name)).toMatchObject({ uid: 7, gid: 8 });
  expect(modeOf("b/d/f")).toBe(0o755);
});

import { execFileSync } from "node:child_process";
import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { copy, move, removeAll } from "../../src/tree/index.ts";
import {
  canRunAsOrdinary,
  ORDINARY,
  osfile,
  shell,
  start,
  startOnTerminal,
  until,
} from "../support/cli.ts";
import { canMount, hasSecondFilesystem, isPortable, succeeds } from "../support/machine.ts";
import { age, describeTree, layRandomTree } from "../support/random-tree.ts";
import { random } from "../support/random.ts";
import { contents, giveAway, inScratch, modeOf, scratch } from "../support/scratch.ts";
import { defaultOs } from "../../src/os/default-os.ts";
import { Os } from "../../src/os/os.ts";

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

  test("but not a to ab", () => {
    expect(osfile(scratch(files), `${command} a ab`).code).toBe(0);
  });
});

describe("copy", () => {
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

describe("move", () => {
  const places = [
    ["one filesystem", undefined],
    ...(hasSecondFilesystem ? [["two filesystems", "/dev/shm"]] : []),
  ];

  describe.each(places)("on %s", (_, parent) => {
    test("keeps all that a rename keeps", async () => {
      const [, far] = [inScratch(), scratch({}, parent)];
      layRandomTree("src", random(7), 150, { specials: !isPortable });
      execFileSync("chmod", ["-R", "u+w", "src"]);
      const before = describeTree("src");
      await move("src", `${far}/dst`);
      expect([describeTree(`${far}/dst`), fs.readdirSync("."), fs.readdirSync(far)]).toEqual([
        before,
        [],
        ["dst"],
      ]);
    });

    test("follows Rename's rules", async () => {
      const dir = inScratch({ "d/f": "", f: "new", link: "-> d" });
      const far = scratch({ "empty/": "", f: "old" }, parent);
      await expect(move("d", `${far}/empty`)).rejects.toThrow("file exists");
      await expect(move("d", `${far}/f`)).rejects.toThrow("not a directory");
      await expect(move("link/", `${far}/g`)).rejects.toThrow("not a directory");
      await expect(move("d/.", `${far}/g`)).rejects.toThrow("busy");
      await move("f", `${far}/f`, { noClobber: true });
      expect(contents(far).f).toBe("old");
      await move(["f", "link"], `${far}/`);
      expect([contents(dir), contents(far)]).toEqual([
        { "d/f": "" },
        { "empty/": "", f: "new", link: "-> d" },
      ]);
    });
  });

  test("never merges a directory into its parent", () => {
    const dir = scratch({ "a/a/f": "" });
    expect([osfile(dir, "move a/a a").code, contents(dir)]).toEqual([1, { "a/a/f": "" }]);
  });

  test.skipIf(!hasSecondFilesystem)(
    "syncs before it removes, and leaves what changed meanwhile",
    async () => {
      const [dir, far] = [inScratch({ "d/same": "1", "d/log": "1" }), scratch({}, "/dev/shm")];
      const calls = osfile(scratch({ "d/f": "" }), `move d ${far}/e --trace`).stderr.match(
        /^(fsync|syncfs|renameat|unlinkat)(?!.*= -1)/gm,
      );
      expect(calls.join(" ")).toMatch(/^((fsync|syncfs) )+renameat fsync unlinkat unlinkat$/);
      const { kernel } = defaultOs;
      function fsync(fd) {
        kernel.fsync(fd);
        if (!fs.existsSync(`${far}/d`)) return;
        fs.appendFileSync("d/log", "2");
        fs.writeFileSync("d/late", "3");
      }
      await expect(move("d", `${far}/d`, { os: new Os({ ...kernel, fsync }) })).rejects.toThrow(
        "changed while it was being moved",
      );
      expect(contents(dir)).toEqual({ "d/log": "12", "d/late": "3" });
    },
  );

  test.skipIf(!canMount)("to a full disk leaves the source whole and nothing behind", () => {
    const files = { "disk/": "", "d/a": "small", "d/big": "x".repeat(300_000) };
    const dir = scratch(files);
    const { stdout, stderr } = shell(
      dir,
      "mount -t tmpfs -o size=64k none disk; osfile move d disk/d; echo $?; ls -A disk",
      { wrapper: ["unshare", "-m"] },
    );
    expect([stdout, contents(dir)]).toEqual(["1\n", files]);
    expect(stderr).toContain("no space left");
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

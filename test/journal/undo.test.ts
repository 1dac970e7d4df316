import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { faultyKernel } from "../support/faulty-kernel.ts";
import { jsonLines, osfile, shell, start, until } from "../support/cli.ts";
import { isRoot, NOBODY } from "../support/machine.ts";
import { contents, lay, scratch } from "../support/scratch.ts";
import { OTHER, runText } from "../support/tasks.ts";

const withoutJournal = (dir) =>
  Object.fromEntries(
    Object.entries(contents(dir)).filter(([name]) => !name.startsWith(".osfile-journal")),
  );
const logOf = (dir) => `${dir}/.osfile-journal/${fs.readdirSync(`${dir}/.osfile-journal`)[0]}/log`;

describe("undo", () => {
  test("goes back one run at a time", () => {
    const dir = scratch({ "build/out": "x", f: "old" });
    for (const words of ["remove-all build", "write f new", "stat f", "remove missing"])
      osfile(dir, `--undoable ${words}`);
    expect(
      jsonLines(osfile(dir, "undo --list --json").stdout).map(({ command }) => command),
    ).toEqual(["write f new", "remove-all build"]);
    expect(osfile(dir, "undo -n").stdout).toMatch(/^restore f\nundid "write f new"/);
    expect(withoutJournal(dir)).toEqual({ f: "new" });
    expect(osfile(dir, "undo").code).toBe(0);
    expect(withoutJournal(dir)).toEqual({ f: "old" });
    expect(osfile(dir, "undo").code).toBe(0);
    expect(contents(dir)).toEqual({ "build/out": "x", f: "old" });
    expect(osfile(dir, "undo")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("nothing to undo"),
    });
  });

  test("the space that is kept can be seen and freed, on another filesystem too", () => {
    const [dir, other] = [
      scratch({ a: "x".repeat(100_000) }),
      scratch({ b: "y".repeat(200_000) }, OTHER),
    ];
    osfile(dir, "--undoable remove a");
    osfile(dir, ["--undoable", "remove", `${other}/b`]);
    const sizes = () =>
      jsonLines(osfile(dir, "undo --list --json").stdout).map(({ bytes }) =>
        Math.floor(bytes / 1e5),
      );
    expect(sizes()).toEqual([2, 1]);
    expect(osfile(dir, "undo --forget --keep 1").stdout).toMatch(/^forgot 1 run, 10\d/);
    expect(sizes()).toEqual([2]);
    osfile(dir, "undo --forget");
    expect([contents(dir), contents(other)]).toEqual([{}, {}]);
  });

  test.each([
    ["append f ours", "echo theirs >> f", { f: "oldourstheirs\n" }],
    ["write f ours", "echo theirs >> f", { f: "ourstheirs\n", "f.osfile-old": "old" }],
    ["write f ours --atomic", "echo theirs >> f", { f: "ourstheirs\n", "f.osfile-old": "old" }],
    ["write n ours", "printf OURS > n; touch -d 2001-01-01 n", { n: "OURS" }],
    ["remove f", "echo theirs > f", { f: "theirs\n", "f.osfile-old": "old" }],
    [
      "remove-all d",
      "mkdir d; echo theirs > d/g",
      { "d/g": "theirs\n", "d.osfile-old/g": "inside" },
    ],
    ["rename f n", "echo theirs > f", { f: "theirs\n", n: "old" }],
    ["copy d e", "echo theirs > e/new", { "e/new": "theirs\n" }],
    ["link f n", "rm f; printf old > f", { n: "old" }],
    ["rename d n", "mv n m; mkdir n; cp -r m d; rm -r m; printf t > n/t", { "n/t": "t" }],
    ["chmod 600 f", "chmod 640 f", {}],
    ["rotate f", "echo theirs >> f", { f: "theirs\n", "f.1": "old", "f.osfile-old": "old" }],
  ])("after %s and then %s, it leaves the path and names it", (words, meddling, changed) => {
    const files = { f: "old", "d/g": "inside" };
    const dir = scratch(files);
    expect(shell(dir, `osfile --undoable ${words}; ${meddling}; osfile undo`)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^osfile: left \w+: /),
    });
    expect(contents(dir)).toEqual({ ...files, ...changed });
  });

  test("a hard link whose other name was replaced is not said to have changed", () => {
    const dir = scratch({ f: "old" });
    expect(shell(dir, "osfile --undoable link f n; rm f; printf new > f; osfile undo").stderr).toBe(
      "osfile: left n: it is no longer the same file as f\n",
    );
  });

  test("a folder that a journal keeps is removed once the hint has been followed", () => {
    const dir = scratch({ "sub/f": "" });
    osfile(dir, "-C sub --undoable remove f");
    for (const words of ["remove-all sub", "--undoable remove-all sub"])
      expect(osfile(dir, words)).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(/hint: .*recover and undo --forget in its folder/),
      });
    expect(
      shell(dir, "osfile -C sub recover && osfile -C sub undo --forget && osfile remove-all sub")
        .code,
    ).toBe(0);
    expect(withoutJournal(dir)).toEqual({});
  });

  test("a directory that has become a symlink is not written through", () => {
    const dir = scratch({ "d/f": "old", "victim/": "" });
    expect(
      shell(dir, "osfile --undoable remove d/f; rmdir d; ln -s victim d; osfile undo").code,
    ).toBe(1);
    expect(Object.entries(contents(dir))).toEqual([
      ["d", "-> victim"],
      [expect.stringMatching(/^osfile-kept-\w+-0\/0-f$/), "old"],
      ["victim/", ""],
    ]);
  });

  test.skipIf(!OTHER)("a move is not undone once what it moved aside has gone", () => {
    const [dir, other] = [scratch(), scratch({ f: "only" }, "/dev/shm")];
    osfile(dir, ["--undoable", "move", `${other}/f`, "f"]);
    const [id] = fs.readdirSync(`${dir}/.osfile-journal`)[0].split(".");
    fs.rmSync(`/dev/shm/.osfile-journal-${id}`, { recursive: true });
    expect(osfile(dir, "undo")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("mount that filesystem"),
    });
    expect(osfile(dir, "undo --forget").code).toBe(0);
    expect(contents(dir)).toEqual({ f: "only" });
  });

  test.skipIf(!OTHER)(
    "temporary files that have gone with their filesystem are no obstacle",
    () => {
      const [dir, other] = [scratch({ f: "x" }), scratch({}, "/dev/shm")];
      osfile(dir, "--undoable run -f -", {
        input: `remove f\nd := temp-dir --dir ${other}\nexec touch $d/x`,
      });
      const [id] = fs.readdirSync(`${dir}/.osfile-journal`)[0].split(".");
      fs.rmSync(`/dev/shm/.osfile-journal-${id}`, { recursive: true });
      expect([osfile(dir, "undo").code, contents(dir)]).toEqual([0, { f: "x" }]);
    },
  );

  test("a file that cannot be written now is left, with its old content beside it", async () => {
    const dir = scratch({ program: "old" });
    shell(dir, 'chmod +x program; osfile --undoable write program --from "$(command -v bash)"');
    const script = `./program -c '"$NODE" "$CLI" undo; echo $?'`;
    expect(shell(dir, script)).toMatchObject({
      stdout: expect.stringMatching(/\n1\n$/),
      stderr: expect.stringContaining("text file busy"),
    });
    expect(fs.readFileSync(`${dir}/program.osfile-old`, "utf8")).toBe("old");
  });

  test("it works after the working folder has been renamed, and with any name", () => {
    const dir = scratch({ "a/": "" });
    const script = `cd a; printf x > $'\\xff\\n'; osfile --undoable remove $'\\xff\\n'; cd ..; mv a b; osfile -C b undo -q; cat b/$'\\xff\\n'`;
    expect(shell(dir, script)).toEqual({ code: 0, stdout: "x", stderr: "" });
  });
});

describe("a journal that is found", () => {
  async function interrupted({ kill = true } = {}) {
    const dir = scratch({
      f: "old",
      Osfile: "atomic task default:\n write f new\n mkdir ready\n read -\ntask look:\n read f",
    });
    const { child, ended } = start(dir, "run");
    await until(() => fs.existsSync(`${dir}/ready`));
    if (kill) await (child.kill("SIGKILL"), ended);
    return { dir, child, ended };
  }

  test("is recovered by the next run, which says so; a dry run only says so", async () => {
    const { dir } = await interrupted();
    expect(osfile(dir, "run look -n")).toMatchObject({
      stdout: expect.stringMatching(/old$/),
      stderr: expect.stringContaining('would roll back the interrupted run "run"'),
    });
    expect(osfile(dir, "read f").stdout).toBe("new");
    expect(osfile(dir, "run look")).toMatchObject({
      stdout: "old",
      stderr: expect.stringContaining("rolled back the interrupted run"),
    });
    expect(osfile(dir, "recover")).toEqual({ code: 0, stdout: "nothing to recover\n", stderr: "" });
    expect(fs.readdirSync(dir)).toEqual(["Osfile", "f"]);
  });

  test("is left alone while its run lives", async () => {
    const { dir, child, ended } = await interrupted({ kill: false });
    expect(osfile(dir, "recover").stdout).toBe("nothing to recover; left 1 live run alone\n");
    expect(osfile(dir, "run look").stdout).toBe("new");
    child.stdin.end();
    expect((await ended).code).toBe(0);
    expect(contents(dir)).toMatchObject({ f: "new" });
  });

  test("is recovered by a run that was waiting for its lock", async () => {
    const Osfile =
      "atomic task one:\n lock job\n write f half\n mkdir ready\n read -\ntask two:\n echo waiting\n lock job --stale 2s\n read f";
    const dir = scratch({ f: "old", Osfile });
    const one = start(dir, "run one");
    await until(() => fs.existsSync(`${dir}/ready`));
    const two = start(dir, "run two");
    await until(() => two.output.stdout !== "");
    one.child.kill("SIGKILL");
    expect(await two.ended).toMatchObject({ code: 0, stdout: "waiting\nold" });
  });

  const edit = (from, to) => (dir) =>
    fs.writeFileSync(logOf(dir), fs.readFileSync(logOf(dir), "utf8").replace(from, to));
  test.for([
    ["a newer osfile wrote it", edit('"format":2', '"format":3')],
    ["line 2 of its log is damaged", edit('"op":"write"', '"op":"wr')],
    ["line 2 of its log is damaged", edit('[0,"f"]', '[0,"../f"]')],
    ["it is a copy", (dir) => shell(dir, "mv .osfile-journal j; cp -a j .osfile-journal")],
    ["another user", (dir) => fs.chownSync(`${dir}/.osfile-journal`, NOBODY, NOBODY)],
  ])("is refused: %s", async ([reason, spoil], { skip }) => {
    if (reason === "another user" && !isRoot) skip();
    const { dir } = await interrupted();
    spoil(dir);
    const before = contents(dir);
    for (const words of ["recover", "run look", "undo", "--undoable mkdir d"])
      expect(osfile(dir, words)).toMatchObject({
        code: 1,
        stdout: "",
        stderr: expect.stringContaining(reason),
      });
    expect(contents(dir)).toEqual(before);
    expect(osfile(dir, "mkdir d")).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("skipping a journal"),
    });
  });

  test("cannot lead out of --root", () => {
    const dir = scratch({ "root/": "", outside: "x" });
    osfile(`${dir}/root`, "--undoable remove ../outside");
    expect(osfile(dir, "--root root undo").stderr).toContain("path escapes from parent");
    expect(osfile(dir, "-C root undo").code).toBe(0);
    expect(contents(dir)).toEqual({ "root/": "", outside: "x" });
  });

  test("in format 1, as it was released, is undone", () => {
    const run = ".osfile-journal/0mjf0000aaaaa.1.undoable";
    const dir = scratch({
      [`${run}/0/0`]: "removed",
      [`${run}/saved`]: "old",
      f: "new!",
      "d/": "",
    });
    fs.utimesSync(`${dir}/f`, 2, 2);
    const inode = (name) => `"${fs.statSync(`${dir}/${name}`, { bigint: true }).ino}"`;
    const state = (size, mtime) =>
      `{"ino":${inode("f")},"mode":33188,"uid":0,"gid":0,"size":${size},"mtime":"${mtime}000000000"}`;
    lay(dir, {
      [`${run}/log`]: `{"format":1,"command":"run","started":"2026-01-01T00:00:00.000Z","inode":${inode(run)}}
{"op":"dirtime","at":[0,"."],"mtime":"5000000000"}
{"op":"dir","id":3,"at":[2,"0"]}
{"op":"remove","at":[0,"gone"],"slot":[3,"0"]}
{"op":"write","at":[0,"f"],"was":${state(3, 1)},"size":4,"saved":[[0,3,0]]}
{"op":"done","now":${state(4, 2)}}
{"op":"create","at":[0,"d"],"type":16384}
{"op":"rem`,
    });
    expect(osfile(dir, "undo").code).toBe(0);
    expect(contents(dir)).toEqual({ f: "old", gone: "removed" });
    expect([`${dir}/f`, dir].map((path) => fs.statSync(path).mtimeMs)).toEqual([1000, 5000]);
  });
});

test("a copy that ends before it has placed a file leaves the destination's time", async () => {
  const dir = scratch({ f: "new", "d/": "" });
  fs.utimesSync(`${dir}/d`, 1000, 1000);
  const kernel = faultyKernel();
  const fault = kernel.inject({ call: "write", path: /osfile-tmp/ });
  const { error } = await runText(dir, "copy f d/f", { kernel, undoable: true });
  expect([error?.code, fault.hits > 0]).toEqual(["EIO", true]);
  expect([contents(dir), fs.statSync(`${dir}/d`).mtimeMs]).toEqual([{ f: "new", "d/": "" }, 1e6]);
});

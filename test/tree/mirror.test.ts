import { execFileSync } from "node:child_process";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { runToEnd } from "../../src/base/work.ts";
import { defaultOs } from "../../src/os/default-os.ts";
import { mirror } from "../../src/tree/index.ts";
import { emptyTally } from "../../src/tree/job.ts";
import { mirrorTree } from "../../src/tree/mirror/mirror.ts";
import { runIn } from "../support/cli.ts";
import { osfile } from "../support/in-process.ts";
import { asOrdinaryUser, isPortable, isRoot, succeeds } from "../support/machine.ts";
import { describeTree, layRandomTree } from "../support/random-tree.ts";
import { random } from "../support/random.ts";
import {
  contents,
  giveAway,
  inScratch,
  lay,
  makeAccessible,
  modeOf,
  scratch,
} from "../support/scratch.ts";
import { sweep } from "../support/sweep.ts";
import { FAST, runText, settle, warmUp } from "../support/tasks.ts";

const run = (...words) => execFileSync(words[0], words.slice(1), { stdio: "pipe" });
const hasRsync = succeeds("rsync", "--version");
const specials = { specials: !isPortable };

/** Changes a tree in all the ways that a mirror must follow. */
function disturb(dir, { pick, below }) {
  run("chmod", "-R", "u+w", dir);
  for (let i = 0; i < 25; i++) {
    const all = String(run("find", dir, "-mindepth", "1", "-print0"))
      .split("\0")
      .slice(0, -1)
      .sort();
    const [path, files] = [pick(all), all.filter((name) => fs.lstatSync(name).isFile())];
    const file = pick(files.filter((name) => !name.startsWith(path)));
    if (!file) break;
    const kind = below(8);
    if (kind < 5) run("rm", "-rf", "--", path);
    // Never turn a file into a directory that the exclusion "b?/" matches. The two tools differ
    // there on purpose: osfile keeps the mirror's old file, and rsync removes it.
    if (kind === 1 && !/\/b.$/.test(path)) lay(".", { [`${path}/inner`]: "was a file" });
    if (kind === 2) fs.writeFileSync(path, "was anything");
    if (kind === 3) fs.linkSync(file, path);
    if (kind === 4) fs.symlinkSync(`to ${i}`, path);
    if (kind === 5) fs.appendFileSync(file, "more");
    if (kind === 6) fs.chmodSync(file, 0o640);
    if (kind === 7) fs.utimesSync(file, 2e9, 2e9);
  }
  // rsync compares whole seconds, and Node sets microseconds.
  run(
    "find",
    dir,
    "-newermt",
    "2020-01-01",
    "-exec",
    "touch",
    "-h",
    "-d",
    "@1500000000",
    "{}",
    "+",
  );
}

test.skipIf(!hasRsync).for(Array.from({ length: sweep(30) }, (_, seed) => seed))(
  "it leaves what rsync leaves, with seed %i",
  async (seed) => {
    const dir = inScratch({}, FAST);
    const dice = random(seed);
    const exclude = seed % 3 === 2 ? ["*.log*", "b?/"] : [];
    layRandomTree("src", dice, 120, specials);
    for (const name of ["ours", "theirs"]) layRandomTree(name, random(seed + 1000), 60, specials);
    for (const round of [0, 1, 2]) {
      if (round > 0) disturb("src", dice);
      const job = {
        os: defaultOs,
        tally: emptyTally(),
        // A file cannot take the place of a directory that holds something excluded.
        fail: (error) => expect([error.code, exclude.length]).toEqual(["EISDIR", 2]),
        jobs: 2,
        eager: seed % 2 === 1,
      };
      runToEnd(mirrorTree(job, "src", "ours", { exclude }));
      const excluding = exclude.map((glob) => `--exclude=${glob}`);
      // rsync fails if a directory stays for what is excluded in it. If a hard link was to take its
      // place, rsync 3.2 hangs, unless it has listed the whole tree first.
      const words = ["-aH", "--delete", "--no-inc-recursive", ...excluding, "src/", "theirs"];
      // Without root, rsync cannot replace a read-only directory, so make its destination writable.
      makeAccessible("theirs");
      runIn(dir, "rsync", words);
      const times = exclude.length === 0;
      // rsync does not reset the modes of excluded entries after `makeAccessible` has changed them.
      // So with exclusions and without root, the comparison ignores the owner's write permission.
      const described = (name) =>
        describeTree(name, { times }).map((line) =>
          times || isRoot
            ? line
            : line.replace(/ 40555 /, " 40755 ").replace(/ 100444 /, " 100644 "),
        );
      expect(described("ours")).toEqual(described("theirs"));
      if (times) expect(describeTree("ours")).toEqual(describeTree("src"));
      const again = await osfile(dir, ["-v", "mirror", "src", "ours", ...excluding]);
      if (!again.stderr.includes("is a directory"))
        expect(again).toEqual({ code: 0, stdout: "", stderr: "" });
    }
  },
);

test("snapshots share what is unchanged, and an older one is never altered", async () => {
  const dir = inScratch({ "src/same": "1", "src/d/same": "2", "src/edited": "3", "src/mode": "4" });
  fs.linkSync("src/same", "src/twin");
  const notices = [];
  await mirror("src", "s/1", {
    linkDest: "s/latest",
    parents: true,
    onNotice: (text) => notices.push(text),
  });
  expect(notices).toEqual(["s/latest does not exist, so nothing is linked"]);
  fs.symlinkSync("1", "s/latest");
  const first = describeTree("s/1");
  lay(dir, { "src/edited": "33" });
  fs.chmodSync("src/mode", 0o600);
  fs.linkSync("src/same", "src/a-third");
  await mirror("src", "s/2", { linkDest: "s/latest" });
  expect(describeTree("s/2", { times: false })).toEqual(describeTree("src", { times: false }));
  const isShared = (name) => fs.statSync(`s/1/${name}`).ino === fs.statSync(`s/2/${name}`).ino;
  expect(["same", "d/same", "twin", "edited", "mode"].filter(isShared)).toEqual([
    "same",
    "d/same",
    "twin",
  ]);
  fs.chmodSync("src/d/same", 0o600);
  await mirror("src", "s/2");
  expect(modeOf("s/2/d/same")).toBe(0o600);
  expect(describeTree("s/1")).toEqual(first);
});

test("--checksum finds a change that kept the size and the time", async () => {
  inScratch({ "src/f": "new", "dst/f": "old" });
  for (const path of ["src/f", "dst/f"]) fs.utimesSync(path, 1e9, 1e9);
  expect(await mirror("src", "dst")).toMatchObject({ files: 0 });
  expect(await mirror("src", "dst", { checksum: true })).toMatchObject({ files: 1, bytes: 3 });
  expect(contents("dst")).toEqual({ f: "new" });
});

test.for([
  ["src dst --max-delete 2", "it would remove 3 entries, and --max-delete is 2"],
  ["empty dst", "it is empty"],
  ["none dst", "no such file"],
  ["src/f dst", "not a directory"],
  ["src src/", "it is the same directory"],
  ["src src/in/side --parents", "lies inside it"],
  ["dst/old dst", "would be removed"],
  ["src dst --link-dest dst/old", "would be removed"],
])("mirror %s is refused before any change", async ([words, message]) => {
  const dir = inScratch({
    "src/f": "1",
    "dst/old/a": "",
    "dst/old/b": "",
    "empty/lost+found/": "",
  });
  const before = describeTree(dir);
  expect(await osfile(dir, `mirror ${words}`)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(message),
  });
  expect(describeTree(dir)).toEqual(before);
});

test("--allow-empty empties the mirror, but for what is excluded", async () => {
  inScratch({ "src/": "", "dst/a": "", "dst/d/keep": "k", "dst/d/b": "" });
  expect(
    (await mirror("src", "dst", { allowEmpty: true, exclude: "keep", maxDelete: 2 })).removed,
  ).toEqual({ files: 2, directories: 0 });
  expect(contents("dst")).toEqual({ "d/keep": "k" });
});

test.for(["src/d", "src/d/f", "src/new/f"])(
  "nothing is removed if %s cannot be read",
  async (closed) => {
    const kept = { extra: "e", "d/extra": "e", "way/in": "i" };
    const dir = inScratch({ "src/d/f": "1", "src/new/f": "2", "src/ok": "3", "src/way": "4" });
    lay(`${dir}/dst`, kept);
    giveAway(dir);
    fs.chmodSync(closed, 0);
    await expect(asOrdinaryUser(() => mirror("src", "dst"))).rejects.toThrow("permission denied");
    run("chmod", "-R", "u+rwX", dir);
    expect(contents("dst")).toMatchObject({ ...kept, ok: "3" });
  },
);

test("an ordinary user's mirror follows read-only directories", async () => {
  const dir = giveAway(inScratch({ "src/ro/f": "1", "src/ro/gone/in/g": "2", "src/ro/h": "3" }));
  run("chmod", "-R", "a-w", "src/ro");
  await asOrdinaryUser(() => mirror("src", "dst"));
  run(
    "sh",
    "-c",
    "chmod -R u+w src; rm -r src/ro/gone src/ro/h; echo 11 > src/ro/f; chmod -R a-w src/ro",
  );
  await asOrdinaryUser(() => mirror("src", "dst"));
  expect(describeTree(`${dir}/dst`, { times: !isPortable })).toEqual(
    describeTree("src", { times: !isPortable }),
  );
});

test("an ordinary user's mirror removes from a directory that has become read-only", async () => {
  giveAway(
    inScratch({ "src/ro/f/in": "1", "dst/extra": "2", "dst/ro/extra": "3", "dst/ro/f": "4" }),
  );
  run("chmod", "555", "src", "src/ro");
  await asOrdinaryUser(() => mirror("src", "dst"));
  expect(describeTree("dst", { times: !isPortable })).toEqual(
    describeTree("src", { times: !isPortable }),
  );
});

test("an ordinary user can undo a removal from read-only directories", async () => {
  const dir = giveAway(
    inScratch({ "src/a": "1", "src/kept/": "", "dst/kept/f": "2", "dst/ro/in/f": "3" }),
  );
  run("chmod", "555", "src/kept", "dst/kept", "dst/ro", "dst/ro/in");
  const before = describeTree("dst", { times: false });
  await warmUp(dir);
  expect(
    (await asOrdinaryUser(() => runText(dir, "mirror src dst", { undoable: true }))).error,
  ).toBeUndefined();
  expect(contents("dst")).toEqual({ a: "1", "kept/": "" });
  expect(asOrdinaryUser(() => settle(dir, "undoLast"))).toEqual([]);
  expect(describeTree("dst", { times: false })).toEqual(before);
});

test("a lock that the run holds in the mirror stays", async () => {
  const dir = inScratch({ "src/f": "1", "dst/": "" });
  expect(await osfile(dir, "mirror src dst --lock dst/job --max-delete 0")).toMatchObject({
    code: 0,
    stderr: "",
  });
  expect(contents("dst")).toEqual({ f: "1" });
});

test("--dir-mode applies to new and existing directories, and a second run changes nothing", async () => {
  const dir = inScratch({ "src/ro/f": "text" });
  fs.chmodSync("src/ro", 0o555);
  await mirror("src", "plain");
  for (const target of ["plain", "new"]) {
    await mirror("src", target, { dirMode: "u+w" });
    expect(modeOf(`${target}/ro`)).toBe(0o755);
    const again = await osfile(dir, `-v mirror src ${target} --dir-mode u+w`);
    expect(again).toEqual({ code: 0, stdout: "", stderr: "" });
  }
  fs.chmodSync("src/ro", 0o755);
});

test("it keeps a file whose name is now that of an excluded directory", async () => {
  const dir = scratch({ "src/cache/new": "new", "src/f": "f", "dst/cache": "old" });
  expect((await osfile(dir, "mirror src dst --exclude cache/")).code).toBe(0);
  expect(contents(`${dir}/dst`)).toEqual({ cache: "old", f: "f" });
});

import { execFileSync } from "node:child_process";
import { setTimeout as delay } from "node:timers/promises";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { writeFileAtomic } from "../../src/os/index.ts";
import { osfile, PROJECT, start, startNode, until } from "../support/cli.ts";
import { asOrdinaryUser, isPortable, isRoot, succeeds } from "../support/machine.ts";
import { random } from "../support/random.ts";
import { contents, giveAway, inScratch, modeOf, scratch } from "../support/scratch.ts";

test("a reader sees only whole files, while writers are killed at random", async () => {
  const size = 300_000;
  const dir = scratch({ f: Buffer.alloc(size, 255) });
  const writer = `const { writeFileAtomic } = require("${PROJECT}/dist/os.js");
    for (let i = 0; ; i++) { writeFileAtomic("f", Buffer.alloc(${size}, i % 250)); if (i === 0) console.log("on"); }`;
  const choices = random(4);
  const seen = new Set();
  // On a slow disk, it takes more rounds to see the file change.
  for (let round = 0; round < 5 || (seen.size <= 2 && round < 100); round++) {
    const writers = [0, 1].map(() => startNode(dir, ["-e", writer]));
    await until(() => writers.every(({ output }) => output.stdout));
    for (const { child, ended } of writers) {
      for (let reads = 20 + choices.below(100); reads > 0; reads--) {
        const content = fs.readFileSync(`${dir}/f`);
        expect(content.equals(Buffer.alloc(size, content[0]))).toBe(true);
        seen.add(content[0]);
        if (reads % 10 === 0) await delay(1);
      }
      child.kill("SIGKILL");
      await ended;
    }
  }
  expect(seen.size).toBeGreaterThan(2);
});

test("the mode carries over, and a symlink's target is what is replaced", () => {
  const dir = inScratch({ "d/f": "old", link: "-> d/f", dangling: "-> d/new" });
  fs.chmodSync("d/f", 0o2750);
  writeFileAtomic("link", "new");
  writeFileAtomic("dangling", "made", 0o666);
  expect(contents(dir)).toEqual({
    "d/f": "new",
    "d/new": "made",
    link: "-> d/f",
    dangling: "-> d/new",
  });
  expect([modeOf("d/f"), modeOf("d/new")]).toEqual([0o2750, 0o644]);
  expect(() => writeFileAtomic("d", "")).toThrow("open d: is a directory");
  expect(() => writeFileAtomic("none/f", "")).toThrow("open none/f: no such file or directory");
});

test.skipIf(!isRoot)("the owner carries over, or else nothing is replaced", () => {
  const dir = giveAway(inScratch({ f: "old" }));
  fs.chownSync("f", 12, 34);
  expect(() => asOrdinaryUser(() => writeFileAtomic("f", "new"))).toThrow(
    "chown f: operation not permitted",
  );
  expect(contents(dir)).toEqual({ f: "old" });
  writeFileAtomic("f", "new");
  expect(fs.statSync("f")).toMatchObject({ uid: 12, gid: 34 });
});

test.skipIf(isPortable || !succeeds("setfacl", "--version"))(
  "an access list carries over, and the folder's default one does not",
  () => {
    inScratch({ plain: "", listed: "" });
    execFileSync("setfacl", ["-m", "u:12:r", "listed"]);
    execFileSync("setfacl", ["-d", "-m", "u:34:r", "."]);
    const lists = () => String(execFileSync("getfacl", ["plain", "listed"]));
    const before = lists();
    for (const name of ["plain", "listed"]) writeFileAtomic(name, "new");
    expect(lists()).toBe(before);
  },
);

test("the file is synced before the rename, and the folder after it", () => {
  const { stderr } = osfile(scratch({ f: "old" }), "write f new --atomic --trace");
  expect(stderr.match(/^(write|fsync|renameat)/gm)).toEqual([
    "write",
    "fsync",
    "renameat",
    "fsync",
  ]);
});

test.each([
  ["SIGINT", 130],
  ["SIGTERM", 143],
  ["SIGHUP", 129],
])("nobody can read the unfinished file, and %s removes it", async (signal, code) => {
  const dir = scratch({ f: "old" });
  const { child, ended } = start(dir, "write f --atomic --mode 0600 --lock f");
  child.stdin.write("secret");
  const staged = () => fs.readdirSync(dir).find((name) => name.startsWith(".osfile-tmp"));
  await until(staged);
  expect(modeOf(`${dir}/${staged()}`) & 0o077).toBe(0);
  child.kill(signal);
  expect((await ended).code).toBe(code);
  expect(contents(dir)).toEqual({ f: "old" });
});

test("a signal ends a task that waits on a pipe, and its temporary files go", async () => {
  const Osfile =
    "f := temp-file --dir .\nd := temp-dir --dir .\nwrite $d/a a\nlock x\necho ready\nread -\n";
  const dir = scratch({ Osfile });
  const { child, output, ended } = start(dir, "run");
  await until(() => output.stdout);
  child.kill("SIGINT");
  expect((await ended).code).toBe(130);
  expect(contents(dir)).toEqual({ Osfile });
});

test("lines that several processes append never mix", async () => {
  const line = (i) => String(i).repeat(6000);
  const files = Object.fromEntries(
    [1, 2, 3].map((i) => [i, `append log ${line(i)} --line\n`.repeat(200)]),
  );
  const dir = scratch(files);
  await Promise.all([1, 2, 3].map((i) => start(dir, `run -f ${i}`).ended));
  const lines = fs.readFileSync(`${dir}/log`, "utf8").trimEnd().split("\n");
  expect([lines.length, new Set(lines)]).toEqual([600, new Set([1, 2, 3].map(line))]);
});

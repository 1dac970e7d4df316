import { randomBytes } from "node:crypto";
import zlib from "node:zlib";
import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { archive, extract } from "../../src/archive/index.ts";
import {
  canRunAsOrdinary,
  jsonLines,
  ORDINARY,
  osfile as inOwnProcess,
  start,
  until,
} from "../support/cli.ts";
import { osfile } from "../support/in-process.ts";
import { isRoot } from "../support/machine.ts";
import { describeTree } from "../support/random-tree.ts";
import { random } from "../support/random.ts";
import { contents, giveAway, inScratch, makeAccessible, modeOf } from "../support/scratch.ts";
import { sweep } from "../support/sweep.ts";
import { FAST } from "../support/tasks.ts";
import { hasGo, hasZip, sh, writtenByGo } from "./peers.ts";

const FILES = { "t/a": "alpha ".repeat(200), "t/d/b": "beta", "t/l": "-> a" };

describe.each(["a.tar", "a.tgz", "a.zip"])("%s", (name) => {
  async function setUp() {
    inScratch({ ...FILES, "out/t/a": "old" }, FAST);
    await archive(name, "t");
    return fs.readFileSync(name);
  }

  test("changes nothing if it is cut anywhere", async () => {
    const whole = await setUp();
    // One block of zeros is enough to end a tar.
    const needed = whole.length - (name === "a.tar" ? 512 : 0);
    for (let length = 0; length < needed; length += Math.ceil(needed / sweep(400))) {
      fs.writeFileSync("cut", whole.subarray(0, length));
      await expect(extract("cut", "out"), `at ${length}`).rejects.toThrow(/^extract cut: it is /);
      await expect(extract("cut", "new")).rejects.toThrow();
      expect(contents("out")).toEqual({ "t/a": "old" });
      expect(fs.existsSync("new")).toBe(false);
    }
  });

  test("with a byte changed gives an error of its own, or sound files", async () => {
    const whole = await setUp();
    const { below } = random(1);
    let refused = 0;
    for (let i = 0; i < sweep(1500); i++) {
      const bytes = Buffer.from(whole);
      bytes[below(bytes.length)] ^= 1 << below(8);
      fs.writeFileSync("bad", bytes);
      const error = await extract("bad", `out${i}`).then(
        () => undefined,
        (thrown) => thrown,
      );
      if (error) expect(error.name, error.stack).toBe("PathError");
      if (error) refused++;
      // The changed byte may be in a permission mode, which no zip checksum covers. The extracted
      // entry can then be unreadable, so restore access before checking its content.
      if (name === "a.zip" && fs.existsSync(`out${i}`)) makeAccessible(`out${i}`);
      // A plain tar has no checksum of its content.
      if (name !== "a.tar" && fs.lstatSync(`out${i}/t/a`, { throwIfNoEntry: false })?.isFile())
        expect(fs.readFileSync(`out${i}/t/a`, "utf8")).toBe(FILES["t/a"]);
    }
    expect(refused).toBeGreaterThan(sweep(300));
  });

  test("is listed, stripped, selected and limited", async () => {
    await setUp();
    const run = (words) => osfile(".", `extract ${name} ${words}`);
    expect((await run("--list")).stdout).toBe("t\nt/a\nt/d\nt/d/b\nt/l\n");
    expect(jsonLines((await run("--list --json --name l --strip 1")).stdout)).toMatchObject([
      { path: "l", type: "symlink", target: "a" },
    ]);
    await run("--into x --strip 1 --exclude d");
    expect(contents("x")).toEqual({ a: FILES["t/a"], l: "-> a" });
    await run("--into y --glob t/d/*");
    expect(contents("y")).toEqual({ "t/d/b": "beta" });
    expect((await run("--into out --max-size 1K")).stderr).toContain(
      "unpacks to more than 1.0 KiB",
    );
    await run("--into out --no-clobber");
    expect(contents("out")).toEqual({ ...FILES, "t/a": "old" });
    expect((await run("--into out -n")).stdout).toBe(
      "replace out/t/a (1200 bytes)\nreplace out/t/d/b (4 bytes)\nreplace out/t/l -> a\n",
    );
  });
});

test.for([
  ["it is in the xz format", Buffer.from("\xfd7zXZ\0\0", "latin1")],
  ["it is in the bzip2 format", "BZh91AY&SY"],
  ["it is in the HTML format", "<!DOCTYPE html><title>404</title>"],
  ["it is encrypted", "Salted__12345678"],
  ["it is empty", ""],
  ["it is a gzip file with no tar in it", zlib.gzipSync("text")],
  ["it is not tar, tar.gz, tar.zst or zip", "text ".repeat(200)],
])("what cannot be unpacked is named: %s", async ([message, content]) => {
  inScratch({ file: content });
  await expect(extract("file", "out")).rejects.toThrow(`extract file: ${message}`);
  expect(fs.readdirSync(".")).toEqual(["file"]);
});

test.skipIf(!hasZip)("an encrypted zip, and one with another method, are named", async () => {
  const dir = inScratch(FILES);
  sh(dir, "zip -qr -P secret a.zip t; zip -q -Z bzip2 b.zip t/a");
  await expect(extract("a.zip", "out")).rejects.toThrow("it is encrypted");
  await expect(extract("b.zip", "out")).rejects.toThrow("t/a is compressed with bzip2");
  expect(fs.existsSync("out")).toBe(false);
});

test("entries behind a zeroed header are not dropped in silence", async () => {
  inScratch({ a: "", b: "", c: "" });
  await archive("a.tar", ["a", "b", "c"]);
  for (const start of [0, 512]) {
    fs.writeFileSync("bad", fs.readFileSync("a.tar").fill(0, start, 1024));
    await expect(extract("bad", "out")).rejects.toThrow("entries follow its end");
  }
});

describe.skipIf(!hasGo)("nothing lands outside", () => {
  test.for([
    ["../outside/new", () => [{ name: "../outside/new" }]],
    ["a/../../outside/new", () => [{ name: "a/../../outside/new" }]],
    ["an absolute path", (top) => [{ name: `${top}/outside/new` }]],
    [
      "a symlink of the archive",
      (top) => [{ name: "l", type: "2", link: `${top}/outside` }, { name: "l/secret" }],
    ],
    ["a symlink that was there", () => [{ name: "way/secret" }]],
    ["a hard link", () => [{ name: "h", type: "1", link: "../outside/secret" }]],
    [
      "a hard link through a symlink",
      (top) => [
        { name: "l", type: "2", link: `${top}/outside` },
        { name: "h", type: "1", link: "l/secret" },
      ],
    ],
    [
      "a directory's mode",
      (top) => [
        { name: "l", type: "2", link: `${top}/outside` },
        { name: "l", type: "5", mode: 0o777 },
      ],
    ],
    ["a journal", () => [{ name: ".osfile-journal/log" }]],
  ])("by %s", async ([, entriesAt]) => {
    const top = inScratch({ "outside/secret": "kept", "in/way": "-> ../outside" });
    fs.writeFileSync(
      "a.tar",
      writtenByGo("tar", [...entriesAt(top), { name: "good", content: "yes" }]),
    );
    const before = describeTree("outside");
    const { code, stderr } = await osfile(top, "extract a.tar --into in");
    expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining("written") });
    expect(describeTree("outside")).toEqual(before);
    expect(fs.statSync("outside/secret").nlink).toBe(1);
    expect(fs.readFileSync("in/good", "utf8")).toBe("yes");
  });

  test("by a file in the place of a symlink, or by a zip's backslashes", async () => {
    const top = inScratch({ "outside/secret": "kept", "in/old": "-> ../outside/secret" });
    const entries = [
      { name: "l", type: "2", link: `${top}/outside/secret` },
      { name: "l", content: "1" },
      { name: "old", content: "2" },
    ];
    fs.writeFileSync("a.tar", writtenByGo("tar", entries));
    await extract("a.tar", "in");
    fs.writeFileSync("a.zip", writtenByGo("zip", [{ name: "..\\outside\\secret", host: 0 }]));
    await expect(extract("a.zip", "in")).rejects.toThrow("would land outside");
    expect({ ...contents("in"), ...contents("outside") }).toEqual({
      l: "1",
      old: "2",
      secret: "kept",
    });
  });
});

test.skipIf(!hasGo || !isRoot)(
  "owners, set-id bits and devices need --preserve owner",
  async () => {
    inScratch({ "out/": "" });
    fs.chmodSync("out", 0o711);
    const entries = [
      { name: "./", type: "5", mode: 0o777 },
      { name: "tool", mode: 0o6755 },
    ];
    fs.writeFileSync("a.tar", writtenByGo("tar", entries));
    await extract("a.tar", "out");
    expect([modeOf("out"), modeOf("out/tool"), fs.statSync("out/tool").uid]).toEqual([
      0o711, 0o755, 0,
    ]);
    await extract("a.tar", "out", { preserve: ["owner"] });
    expect([modeOf("out"), modeOf("out/tool"), fs.statSync("out/tool").uid]).toEqual([
      0o711, 0o6755, 7,
    ]);
    fs.writeFileSync("b.tar", writtenByGo("tar", [{ name: "disk", type: "4" }]));
    await expect(extract("b.tar", "out")).rejects.toThrow("it is a device");
  },
);

test.skipIf(!canRunAsOrdinary)(
  "an ordinary user unpacks read-only directories twice, under the umask",
  async () => {
    const dir = inScratch({ "t/ro/in/f": "x" });
    sh(dir, "chmod 666 t/ro/in/f; chmod 555 t/ro/in t/ro t");
    await archive("a.tgz", "t");
    giveAway(dir);
    for (const options of ["", " --undoable", ""]) {
      expect(
        inOwnProcess(dir, `--umask 027 extract a.tgz --into out${options}`, ORDINARY),
      ).toMatchObject({ code: 0, stderr: "" });
      expect(["t", "t/ro", "t/ro/in/f"].map((name) => modeOf(`out/${name}`))).toEqual([
        0o550, 0o550, 0o640,
      ]);
      expect(fs.readdirSync("out")).toEqual(["t"]);
    }
  },
);

test("a signal stops it while it waits for input, and nothing is left", async () => {
  const dir = inScratch({ big: randomBytes(3_000_000), "out/": "" });
  await archive("a.tgz", "big");
  const { child, ended } = start(dir, "extract - --into out");
  child.stdin.on("error", () => {}).write(fs.readFileSync("a.tgz").subarray(0, 2_500_000));
  await until(() => fs.readdirSync("out").length > 0);
  child.kill("SIGTERM");
  expect((await ended).code).toBe(143);
  expect(fs.readdirSync("out")).toEqual([]);
});

test("a failure removes the directories that it created, and no other", async () => {
  inScratch(FILES);
  fs.mkdirSync("old");
  await archive("a.tar", "t");
  await expect(extract("a.tar", `new/${"n".repeat(300)}`)).rejects.toThrow("too long");
  await expect(extract("a.tar", "new/../old", { maxSize: 1 })).rejects.toThrow("unpacks to more");
  expect(fs.readdirSync(".").sort()).toEqual(["a.tar", "old", "t"]);
});

// The package in the hands of a bundler, another test runner and another package manager.
import { join } from "node:path";
import { buildSync } from "esbuild";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { blocksOf } from "../docs/pages.ts";
import { runIn } from "../support/cli.ts";
import { installed } from "../support/downloads.ts";
import { manifest, pack, project, succeed } from "../support/package.ts";
import { contents, scratch } from "../support/scratch.ts";

const entries = Object.keys(manifest.exports)
  .filter((key) => !/json|vitest/.test(key))
  .map((key) => join("osfile", key));

const PROGRAM = `
  ${entries.map((entry, i) => `export * as entry${i} from "${entry}";`).join("\n")}
  import assert from "node:assert";
  import * as os from "osfile";
  import { lock } from "osfile/lock";
  import { run } from "osfile/task";
  import { runScript, sandbox } from "osfile/testing";
  import { copy, removeAll } from "osfile/tree";

  async function main() {
    assert.equal(require("osfile").File, os.File);
    const held = await lock("job");
    assert(os.stat("job.lock").isDir);
    held.release();

    const box = sandbox(Object.fromEntries(Array.from({ length: 2000 }, (_, i) => ["a/" + i, "x"])));
    assert.equal((await copy(box.resolve("a"), box.resolve("b"), { jobs: 2 })).files, 2000);
    await removeAll(box.resolve("a"), { jobs: 2 });
    assert.deepEqual(os.readDir(box.path).map(({ name }) => name), ["b"]);
    box.close();

    await run({ source: "atomic task default:\\n  lock job\\n  write kept yes\\n  exec touch ran" });
    await assert.rejects(run({ source: "atomic task default:\\n  write kept no\\n  read none" }));
    const { ok, report } = await runScript("a.osfile");
    assert(ok, report);
    console.log("done");
  }
  main();`;

test.for([
  ["cjs", "main.cjs"],
  ["esm", "main.mjs"],
])("a program that esbuild bundles as %s runs away from node_modules", ([format, name]) => {
  const files = { "a.osfile": "write a text\nexpect file a text" };
  const [source, away] = [project({ "main.js": PROGRAM }, []), scratch(files)];
  const { warnings } = buildSync({
    entryPoints: [join(source, "main.js")],
    outfile: join(away, name),
    bundle: true,
    platform: "node",
    format,
  });
  expect(warnings).toEqual([]);
  const env = { OSFILE_KERNEL: "", NODE_PATH: "" };
  expect(runIn(away, process.execPath, [name], { env })).toEqual({
    code: 0,
    stdout: "done\n",
    stderr: "",
  });
  fs.removeSync(join(away, name));
  expect(contents(away)).toEqual({ ...files, kept: "yes", ran: "" });
});

const JEST_TEST = `
  const fs = require("node:fs");
  const os = require("osfile");
  const { lock } = require("osfile/lock");
  const { run } = require("osfile/task");
  const { diffTrees, file, runScript, sandbox } = require("osfile/testing");
  const { copy } = require("osfile/tree");

  let box;
  beforeEach(() => {
    box = sandbox({ "a/f": file("old", { mode: 0o600, mtime: new Date(0) }), bytes: Uint8Array.of(255) });
  });
  afterEach(() => {
    box.checkHandles();
    box.close();
  });

  test("files", async () => {
    box.os.writeFile("text", new TextEncoder().encode("new"));
    box.os.chtimes("text", null, new Date(1000));
    expect(box.os.stat("text").modTime).toEqual(new Date(1000));
    box.os.chtimes("text", null, fs.statSync(box.resolve("a/f")).mtime);
    expect(box.os.stat("text").modTime).toEqual(new Date(0));
    expect(box.os.readFile("bytes")).toEqual(Buffer.of(255));
    await copy("a", "b", { os: box.os });
    expect(diffTrees({ "b/f": file("old", { mode: 0o600 }) }, box.snapshot(), { partial: true })).toBe("");
  });

  test("errors", () => {
    expect(() => box.os.open("none")).toThrow(os.PathError);
    expect(() => box.os.open("none")).toThrow(Error);
    const failure = () => { try { fs.statSync(box.resolve("none")); } catch (error) { return error; } };
    expect(() => require("osfile/filepath").walkDir(box.path, failure)).toThrow("ENOENT");
    box.inject({ call: "write", code: "ENOSPC" });
    expect(() => box.os.writeFileAtomic("a/f", "new")).toThrow("no space left on device");
    expect(fs.readFileSync(box.resolve("a/f"), "utf8")).toBe("old");
  });

  test("locks, tasks and scripts", async () => {
    (await lock(box.resolve("job"))).release();
    const source = "atomic task default:\\n  write a/f new\\n  read none";
    await expect(run({ source, os: box.os })).rejects.toThrow("no such file");
    expect(String(box.os.readFile("a/f"))).toBe("old");
    box.lay({ "a.osfile": "exec osfile touch a\\nexpect exists a" });
    expect(await runScript(box.resolve("a.osfile"))).toMatchObject({ ok: true });
  });`;

test.for(["29", "30"])("jest %s runs sandbox tests with no configuration", (version, { skip }) => {
  const jest = join(installed(`jest@${version}`, skip), "jest/bin/jest.js");
  // Two files in one process, because each loads koffi anew.
  const { code: example } = blocksOf("docs/testing.md").find(({ language }) => language === "cjs");
  const dir = project({ "package.json": "{}", "a.test.js": JEST_TEST, "docs.test.js": example });
  for (const OSFILE_KERNEL of process.platform === "linux" ? ["linux", "portable"] : [""]) {
    const env = { OSFILE_KERNEL, TMPDIR: scratch() };
    const { code, stderr } = runIn(dir, process.execPath, [jest, "--runInBand"], { env });
    expect(code, stderr).toBe(0);
    expect(stderr).toContain("4 passed, 4 total");
  }
});

test("pnpm 12 installs the package, with the linux back end", ({ skip }) => {
  skip(process.platform !== "linux", "the linux back end needs Linux");
  const pnpm = join(installed("pnpm@12", skip), ".bin/pnpm");
  const dir = scratch({ "package.json": "{}", f: "text" });
  succeed(dir, pnpm, "add", pack(), "--store-dir", scratch());
  const env = { OSFILE_KERNEL: "linux" };
  const osfile = (...args) => runIn(dir, "node_modules/.bin/osfile", args, { env });
  expect(osfile("--lock", "job", "read", "f")).toMatchObject({ code: 0, stdout: "text" });
  expect(osfile("--help").stdout).toContain("mkdir-all");
});

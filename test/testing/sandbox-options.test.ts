import fs from "node:fs";
import { describe, vi } from "vitest";
import { diffTrees, sandbox as makeSandbox } from "../../bin/entries/testing.ts";
import { expect, file, symlink, test, testWith } from "../../bin/entries/vitest.ts";
import { canRunAsOrdinary } from "../support/cli.ts";
import { scratch } from "../support/scratch.ts";

test("a template is copied, and left alone", ({ sandbox }) => {
  const tree = { d: { key: file("k", { mode: 0o600, mtime: new Date(5000) }) }, l: symlink("d") };
  sandbox.lay({ ...tree, f: "old" });
  using copy = makeSandbox({ f: "new" }, { template: sandbox.path });
  expect(copy).toMatchTree({ ...tree, f: "new" });
  expect(sandbox.resolve("f")).toHaveContent("old");
});

test("the working directory and the user come back", () => {
  const before = [process.cwd(), process.geteuid()];
  {
    using box = makeSandbox({ f: file("", { mode: 0 }) }, { chdir: true, unprivileged: true });
    expect(process.cwd()).toBe(box.path);
    expect(() => fs.readFileSync("f")).toThrow("EACCES");
  }
  expect([process.cwd(), process.geteuid()]).toEqual(before);
});

test.for([true, false])("kept on failure: %s", (failed) => {
  const written = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  const box = makeSandbox({}, { dir: scratch(), keep: "on-failure" });
  box.close({ failed });
  expect([fs.existsSync(box.path), written.mock.calls.length > 0]).toEqual([failed, failed]);
  written.mockRestore();
});

test("trees take asymmetric matchers", ({ sandbox }) => {
  sandbox.lay({ log: "started at 12", l: symlink("log") });
  const tree = (text, mtime) => ({
    log: file(expect.stringContaining(text), { mtime }),
    l: symlink(expect.stringMatching(/^lo/)),
  });
  expect(sandbox).toMatchTree(tree("started", expect.any(Date)));
  expect(sandbox).toContainTree({ log: expect.any(String) });
  expect(sandbox).not.toMatchTree(tree("started", expect.any(Number)));
  expect(sandbox).not.toContainTree({ none: expect.anything() });
  expect(sandbox.resolve("log")).not.toHaveContent(expect.stringContaining("ended"));
  expect(diffTrees(tree("ended"), sandbox.snapshot())).toContain("- StringContaining ended");
  expect(() => sandbox.lay(tree("x"))).toThrow("only an expected tree");
});

describe.for([false, true])("a disk, unprivileged: %s", (unprivileged) => {
  const it = testWith({ unprivileged }).skipIf(unprivileged && !canRunAsOrdinary);

  it("fills up, and is another device", ({ sandbox }) => {
    const disk = sandbox.disk({ size: "8K" });
    sandbox.lay({ f: "x" });
    expect(() => fs.renameSync(sandbox.resolve("f"), disk.resolve("f"))).toThrow("EXDEV");
    disk.os.writeFileAtomic("f", "old");
    expect(() => disk.os.writeFileAtomic("f", Buffer.alloc(9000))).toThrow("no space left");
    expect(disk).toMatchTree({ f: "old" });
    expect(() => fs.realpathSync.native(disk.resolve("f"))).toThrow("ENOENT");
  });

  it("runs out of inodes", ({ sandbox }) => {
    const disk = sandbox.disk({ inodes: 2, tree: { a: "", b: "" } });
    expect(() => fs.mkdirSync(disk.resolve("c"))).toThrow("ENOSPC");
  });

  it("is read-only", ({ sandbox }) => {
    const disk = sandbox.disk({ readOnly: true, tree: { a: "kept" } });
    expect(() => fs.rmSync(disk.resolve("a"))).toThrow("EROFS");
    expect(disk).toMatchTree({ a: "kept" });
  });

  it("serves programs", async ({ sandbox, skip }) => {
    skip(process.geteuid() !== process.getuid(), "root's /proc entries are closed to user 65534");
    const disk = sandbox.disk({ size: 4096 });
    const args = ["if=/dev/zero", `of=${disk.resolve("f")}`, "count=100"];
    expect((await sandbox.exec("dd", args, { env: { LC_ALL: "C" } })).stderr).toContain("No space");
  });
});

test("where no disk can be mounted, the test is told to skip", ({ onTestFinished }) => {
  const reasons = [];
  using box = makeSandbox({}, { skip: (reason) => reasons.push(reason) });
  vi.stubEnv("PATH", "/nowhere");
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(() => box.disk()).toThrow("a disk cannot be mounted here");
  expect(reasons).toHaveLength(1);
});

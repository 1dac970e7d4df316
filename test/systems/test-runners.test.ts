// Other people's packages meet faults and disks, through the packed package, under each test runner.
import { join } from "node:path";
import { expect, test } from "vitest";
import { runIn } from "../support/cli.ts";
import { fileOfPackage, installed } from "../support/downloads.ts";
import { succeeds } from "../support/machine.ts";
import { project, tool } from "../support/package.ts";
import { lay } from "../support/scratch.ts";

const BODY = `
  async function inBox(tree, use) {
    const box = sandbox(tree);
    await use(box).finally(() => box.close());
  }

  test("write-file-atomic keeps the old file on a full disk", () => inBox({ conf: "old" }, async (box) => {
    const fault = box.inject({ nodeFs: true, call: "write", code: "ENOSPC" });
    await assert.rejects(writeFileAtomic(box.resolve("conf"), "new"), { code: "ENOSPC" });
    assert.throws(() => writeFileAtomic.sync(box.resolve("conf"), "new"), { code: "ENOSPC" });
    assert.equal(fault.hits, 2);
    assert.equal(diffTrees({ conf: "old" }, box.snapshot()), "");
    assert.throws(() => fs.writeFileSync(box.resolve("conf"), "new"), { code: "ENOSPC" });
    assert.equal(diffTrees({ conf: "" }, box.snapshot()), "");
  }));

  test("move-file copies and removes after EXDEV", () => inBox({ a: "1", b: "2" }, async (box) => {
    const disk = box.disk({ size: "1M" });
    assert.throws(() => fs.renameSync(box.resolve("a"), disk.resolve("a")), { code: "EXDEV" });
    await moveFile(box.resolve("a"), disk.resolve("a"));
    assert.equal((await box.exec("cat", [disk.resolve("a")])).stdout, "1");
    const fault = box.inject({ nodeFs: true, call: "rename", code: "EXDEV" });
    await moveFile(box.resolve("b"), box.resolve("c"));
    assert.equal(fault.hits, 1);
    assert.equal(diffTrees({ c: "2" }, box.snapshot()), "");
  }));

  test("a program meets its fault", () => inBox({ a: "1" }, async (box) => {
    const { status } = await box.exec("dd", ["if=a", "of=b", "conv=fsync"], { faults: [{ call: "sync" }] });
    assert.equal(status, 1);
  }));`;

const imports = (runner) => `import { test } from "${runner}";
  import assert from "node:assert";
  import fs from "node:fs";
  import moveFile from "move-file";
  import { diffTrees, sandbox } from "osfile/testing";
  import writeFileAtomic from "write-file-atomic";`;
const REQUIRES = `const assert = require("node:assert");
  const fs = require("node:fs");
  const moveFile = require("move-file");
  const { diffTrees, sandbox } = require("osfile/testing");
  const writeFileAtomic = require("write-file-atomic");`;

const nodeOf = (version, skip) =>
  fileOfPackage(`node-linux-${process.arch}@${version}`, "bin/node", skip);
const NODE_TEST = [imports("node:test"), "a.test.mjs"];
const RUNNERS = {
  vitest: () => [imports("vitest"), "a.test.mjs", tool("vitest"), "run"],
  jest: (skip) => [
    REQUIRES,
    "a.test.js",
    process.execPath,
    join(installed("jest@30", skip), "jest/bin/jest.js"),
  ],
  "node:test": () => [...NODE_TEST, process.execPath, "--test"],
  "node:test on Node 22": (skip) => [...NODE_TEST, nodeOf("22", skip), "--test"],
  "node:test on Node 24": (skip) => [...NODE_TEST, nodeOf("24", skip), "--test"],
};

test.for(Object.keys(RUNNERS))("%s", (name, { skip }) => {
  skip(!succeeds("unshare", "-Urm", "true"), "this needs user namespaces");
  const [header, file, program, ...args] = RUNNERS[name](skip);
  const dir = project({ "package.json": "{}", [file]: header + BODY });
  // move-file 2 is the last that jest can require.
  for (const spec of ["write-file-atomic@6", "move-file@2"]) {
    const [dependency] = spec.split("@");
    lay(dir, { [`node_modules/${dependency}`]: `-> ${installed(spec, skip)}/${dependency}` });
  }
  const { code, stdout, stderr } = runIn(dir, program, args, { env: { NO_COLOR: "1" } });
  expect(code, stdout + stderr).toBe(0);
  expect(stdout + stderr).toMatch(/3 passed|pass 3/);
});

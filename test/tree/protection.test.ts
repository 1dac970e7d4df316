// What prune, rotate and remove-all leave alone, however it is named.
import { once } from "node:events";
import { createServer } from "node:net";
import fs from "fs-extra";
import { expect, onTestFinished, test } from "vitest";
import { prune, removeAll } from "../../src/tree/index.ts";
import { osfile, shell } from "../support/cli.ts";
import { asOrdinaryUser, canMount, isPortable, isRoot, succeeds } from "../support/machine.ts";
import { contents, giveAway, inScratch, scratch } from "../support/scratch.ts";

test("an exclusion holds whether the tree is named by a relative path, an absolute one or a glob", async () => {
  const files = { "d/k/x": "", "d/k/y": "", "d/z": "" };
  const dir = inScratch(files);
  await prune(`${dir}/d`, { name: "*", exclude: ["d/k/x", "d/z"] });
  await removeAll(`${dir}/d`, { exclude: ["d/k/x", "d/z"] });
  await removeAll(["d/k", `${dir}/d/z`], { exclude: ["k/x", "d/z"] });
  expect(contents(dir)).toEqual({ "d/k/x": "", "d/z": "" });
});

test("--spare refuses a glob, before any change", async () => {
  const dir = inScratch({ "r/1/f": "" });
  await expect(prune("r", { name: "*", spare: "r/1/*" })).rejects.toThrow("--spare takes a path");
  expect(contents(dir)).toEqual({ "r/1/f": "" });
});

test("--min-free removes nothing that has another name elsewhere", async () => {
  const dir = inScratch({ "d/linked": "1", "d/own": "2" });
  fs.linkSync("d/linked", "elsewhere");
  await prune("d", { minFree: "100%" });
  expect(contents(dir)).toEqual({ "d/linked": "1", elsewhere: "1" });
});

// The portable back end asks about the real user, and this test changes only the effective one.
test.skipIf(isPortable && isRoot)("a backup with a read-only directory is left whole", async () => {
  const files = { "b/1/a": "", "b/1/ro/f": "", "b/1/z": "" };
  const dir = giveAway(inScratch(files));
  fs.chmodSync("b/1/ro", 0o555);
  await expect(asOrdinaryUser(() => prune("b", { type: "dir", keep: 0 }))).rejects.toThrow(
    "you cannot empty b/1/ro",
  );
  expect(contents(dir)).toEqual(files);
});

test.skipIf(!fs.existsSync("/proc/net/unix"))(
  "a socket that was renamed after its bind stays",
  async () => {
    const dir = inScratch({ "d/": "" });
    const server = createServer().listen(`${dir}/d/new`);
    onTestFinished(() => void server.close());
    await once(server, "listening");
    fs.renameSync("d/new", "d/control");
    await prune("d", { name: "*" });
    expect(fs.readdirSync("d")).toEqual(["control"]);
  },
);

test("rotate leaves a generation that is named beside its log", () => {
  const dir = scratch({ log: "today", "log.1": "old", "log.2.gz": "older", "log.x": "x" });
  expect(osfile(dir, "rotate log log.1 log.2.gz log.x --keep 2").code).toBe(0);
  expect(contents(dir)).toEqual({
    log: "",
    "log.1": "today",
    "log.2": "old",
    "log.x": "",
    "log.x.1": "x",
  });
});

test.skipIf(!canMount || !succeeds("bindfs", "--version")).each([
  ["rotate u/d/log m/d/log --keep 1", "u/d/log.1"],
  ["rotate m/d/log u/d/log --keep 1", "u/d/log.1"],
  ["prune u --type dir --keep 0 --spare m/d", "u/d/log"],
  ["prune u --keep 0 --spare m/d/log", "u/d/log"],
])("through two mounts of one folder: %s", (command, kept) => {
  const dir = scratch({ "u/d/log": "today", "m/": "" });
  const script = `bindfs u m; osfile ${command}; umount -l m`;
  shell(dir, script, { wrapper: ["unshare", "-m"] });
  expect(contents(dir)[kept]).toBe("today");
});

test("remove-all refuses a negation after a slash", () => {
  const dir = scratch({ "d/keep": "", "d/other": "" });
  expect(osfile(dir, "--expand remove-all d/* d/!keep").code).toBe(2);
  expect(contents(dir)).toEqual({ "d/keep": "", "d/other": "" });
});

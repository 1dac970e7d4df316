import { execFileSync } from "node:child_process";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { osfile } from "../support/cli.ts";
import { asOrdinaryUser, isPortable, isRoot } from "../support/machine.ts";
import { scratch } from "../support/scratch.ts";
import { runText } from "../support/tasks.ts";

test.skipIf(!isRoot || isPortable).each([
  ["touch f --time now", undefined],
  ["chtimes f --atime now --mtime now", undefined],
  ["touch f --time '1h ago'", "EPERM"],
])("%s, on another user's writable file", async (step, code) => {
  const dir = scratch({ f: "" });
  fs.chmodSync(dir, 0o755);
  fs.chmodSync(`${dir}/f`, 0o666);
  fs.utimesSync(`${dir}/f`, 1, 1);
  const { error } = await asOrdinaryUser(() => runText(dir, step));
  expect(error?.code).toBe(code);
  expect(fs.statSync(`${dir}/f`).mtimeMs > 1000).toBe(code === undefined);
});

test.skipIf(!isRoot)("chown NAME: sets the login group, and chown NAME leaves the group", () => {
  const dir = scratch({ a: "", b: "" });
  const id = (option) => Number(execFileSync("id", [option, "nobody"]));
  fs.chownSync(`${dir}/b`, 0, 7);
  osfile(dir, "chown nobody: a");
  osfile(dir, "chown nobody b");
  expect(fs.statSync(`${dir}/a`)).toMatchObject({ uid: id("-u"), gid: id("-g") });
  expect(fs.statSync(`${dir}/b`)).toMatchObject({ uid: id("-u"), gid: 7 });
});

test("a number has no login group", () => {
  expect(osfile(scratch({ a: "" }), "chown 0: a")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("write 0:GROUP"),
  });
});

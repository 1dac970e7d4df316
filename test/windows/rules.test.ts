// The portable back end as it runs on Windows, over an `fs` that enforces Windows' rules.
import fs from "fs-extra";
import { expect, test } from "vitest";
import { portableKernel } from "../../src/kernel/portable/portable-kernel.ts";
import { Os } from "../../src/os/os.ts";
import { removeAll } from "../../src/tree/index.ts";
import { layBoth, sourceOf, stateOfBoth, STEPS } from "../journal/every-change.ts";
import { asTask } from "../support/random-osfile.ts";
import { contents, inScratch, scratch } from "../support/scratch.ts";
import { FAST, OTHER, runText, settle } from "../support/tasks.ts";
import { strictFs } from "./strict-fs.ts";

function onWindows() {
  const strict = strictFs();
  const kernel = portableKernel(strict.fs, true);
  return { ...strict, kernel, os: new Os(kernel) };
}

async function succeed(dir, steps, options) {
  const { kernel, handles } = onWindows();
  const { error, stderr } = await runText(dir, steps, { kernel, ...options });
  expect([error, handles.size], stderr).toEqual([undefined, 0]);
}

test("the rules are enforced: the back end fails if it does not know that it is on Windows", async () => {
  const kernel = portableKernel(strictFs().fs, false);
  const { error } = await runText(scratch(), asTask(["write f x"], "atomic task"), { kernel });
  expect(error.message).toContain("operation not permitted");
});

test.for(Object.keys(STEPS))("%s: a commit, a rollback and an undo", async (name, { skip }) => {
  if (name === "across" && !OTHER) skip();
  const [dir, other] = [scratch({}, FAST), scratch({}, OTHER)];
  // Windows has no owners, and keeps one bit of a mode.
  const source = (...more) => sourceOf(name, "echo $other", ...more).replace(/.*chown.*\n/, "");
  const state = () =>
    stateOfBoth(dir, other, { times: false }).map((line) => line.replace(/ \d+ /, " "));
  layBoth(dir, other);
  const old = state();
  const { kernel } = onWindows();
  const { stderr } = await runText(dir, source("remove missing"), { kernel, vars: { other } });
  expect(stderr).toMatch(/remove missing: no such[^]*rolled back \d+ changes\n/);
  expect(state()).toEqual(old);
  await succeed(dir, source(), { undoable: true, vars: { other } });
  expect([settle(dir, "undoLast", kernel), state()]).toEqual([[], old]);
  await succeed(dir, source(), { vars: { other } });
  expect(state().join()).not.toMatch(/osfile-/);
});

test("a lock's time is set, though its directory cannot be opened for writing", async () => {
  const { kernel } = onWindows();
  const times = [];
  const futimens = (...args) => times.push(kernel.futimens(...args));
  const dir = scratch();
  await runText(dir, "lock job\nread-dir .", { kernel: { ...kernel, futimens } });
  expect([times.length > 0, contents(dir)]).toEqual([true, {}]);
});

test("directories and read-only handles get their times, and are synced", async () => {
  const dir = scratch({ "a/f": "text" });
  fs.utimesSync(`${dir}/a`, 1e9, 1e9);
  await succeed(
    dir,
    "copy a b --sync\nsync b b/f\nh := openfile b/f --flags O_WRONLY,O_APPEND\ntruncate $h 2",
  );
  expect([fs.statSync(`${dir}/b`).mtimeMs, contents(dir)["b/f"]]).toEqual([1e12, "te"]);
});

test.each(["task", "atomic task"])(
  "read-only files are removed and replaced in a %s",
  async (kind) => {
    const dir = scratch({
      new: "new",
      copied: "",
      renamed: "",
      written: "",
      "d/f": "",
      other: "o",
    });
    for (const name of ["copied", "renamed", "written", "d/f"])
      fs.chmodSync(`${dir}/${name}`, 0o444);
    const steps = [
      "copy new copied",
      "rename other renamed",
      "write written w --atomic",
      "remove-all d",
    ];
    await succeed(dir, asTask(steps, kind));
    expect(contents(dir)).toEqual({ new: "new", copied: "new", renamed: "o", written: "w" });
  },
);

test("a sharing violation is waited out, but not for ever", () => {
  const dir = inScratch({ a: "", b: "", c: "" });
  const { os, inUse } = onWindows();
  for (const name of ["a", "b"]) inUse.set(`${dir}/${name}`, 3);
  inUse.set(`${dir}/c`, Infinity);
  os.remove("a");
  os.rename("b", "moved");
  expect(() => os.remove("c")).toThrow("busy");
  expect(contents(dir)).toEqual({ moved: "", c: "" });
});

test("a removal follows no junction, even one that takes a directory's place", async () => {
  const dir = inScratch({ "kept/f": "x", "d/junction": "-> ../kept", "d/swapped/g": "" });
  const { kernel } = onWindows();
  function getdents(fd) {
    const entries = kernel.getdents(fd);
    if (entries.some(({ name }) => name === "swapped")) {
      fs.removeSync("d/swapped");
      fs.symlinkSync("../kept", "d/swapped");
    }
    return entries;
  }
  await removeAll("d", { os: new Os({ ...kernel, getdents }), onError() {} });
  expect(contents(dir)).toEqual({ "kept/f": "x", "d/swapped": "-> ../kept" });
});

test("a directory never replaces a file", () => {
  const dir = inScratch({ "d/g": "", f: "kept" });
  expect(() => onWindows().os.rename("d", "f")).toThrow("not a directory");
  expect(contents(dir)).toEqual({ "d/g": "", f: "kept" });
});

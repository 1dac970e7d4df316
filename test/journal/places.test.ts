// Journals in another folder, from another host, and in use by several processes.
import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { osfile, runSteps, shell, start } from "../support/cli.ts";
import { asTask } from "../support/random-osfile.ts";
import { contents, scratch } from "../support/scratch.ts";

const KILLED = asTask(["write f new", "remove-all d", "exec sh -c 'kill -9 $PPID'"], "atomic task");
const OLD = { f: "old", "d/g": "g" };

function editHeader(dir, changes) {
  const [run] = fs.readdirSync(`${dir}/.osfile-journal`);
  const log = `${dir}/.osfile-journal/${run}/log`;
  const [header, ...rest] = fs.readFileSync(log, "utf8").split("\n");
  fs.writeFileSync(
    log,
    [JSON.stringify({ ...JSON.parse(header), ...changes }), ...rest].join("\n"),
  );
}

describe("--journal", () => {
  test("keeps the working folder clean, and serves a recovery from anywhere", () => {
    const [dir, journal] = [scratch(OLD), scratch()];
    runSteps(dir, KILLED, ["--journal", journal]);
    expect(contents(dir)).toEqual({ f: "new" });
    expect(osfile(scratch(), ["recover", "--journal", journal]).code).toBe(0);
    expect([contents(dir), contents(journal)]).toEqual([OLD, {}]);
  });

  test("is relative to where the command was typed, not to the Osfile", () => {
    const dir = scratch({ "j/": "", "sub/Osfile": "remove f", "sub/f": "x" });
    expect(osfile(dir, "run -f sub/Osfile --undoable --journal j").code).toBe(0);
    expect(fs.readdirSync(`${dir}/j`)).toEqual([".osfile-journal"]);
    expect(osfile(dir, "undo --journal j -v").stdout).toContain("restore sub/f");
  });

  test.each(["none", "f"])("refuses %s, which is no directory, before any change", (journal) => {
    const dir = scratch(OLD);
    expect(osfile(dir, `--undoable --journal ${journal} remove f`)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("--journal takes a directory"),
    });
    expect(contents(dir)).toEqual(OLD);
  });
});

test("another host's run is left alone until it is adopted", () => {
  const dir = scratch(OLD);
  runSteps(dir, KILLED);
  editHeader(dir, { host: "elsewhere 0123", boot: "another" });
  expect(osfile(dir, "touch g")).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("host elsewhere"),
  });
  expect(osfile(dir, "recover")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("recover --adopt"),
  });
  expect(contents(dir).f).toBe("new");
  expect(osfile(dir, "recover --adopt").code).toBe(0);
  expect(contents(dir)).toEqual({ ...OLD, g: "" });
});

test("a run of an earlier boot is recovered, though its process id is in use again", () => {
  const dir = scratch(OLD);
  runSteps(dir, KILLED);
  editHeader(dir, { boot: "earlier" });
  shell(`${dir}/.osfile-journal`, "for run in *; do mv $run ${run%%.*}.1p.active; done");
  expect([osfile(dir, "recover").code, contents(dir)]).toEqual([0, OLD]);
});

test("a journal that was copied with its folder can be adopted, and then acts on the copy", () => {
  const dir = scratch({ "a/f": "old", "a/d/g": "g" });
  runSteps(`${dir}/a`, "write f new\nremove-all d\ncopy f made", "--undoable");
  shell(dir, "cp -a a b");
  expect(osfile(dir, "-C b undo").stderr).toContain("recover --adopt");
  expect(osfile(dir, "-C b recover --adopt").code).toBe(0);
  expect([osfile(dir, "-C b undo").code, contents(`${dir}/b`)]).toEqual([0, OLD]);
  expect(contents(`${dir}/a`)).toMatchObject({ f: "new", made: "new" });
});

test("undos that run at once each reverse one run, newest first", async () => {
  const dir = scratch({ f: "0" });
  for (const text of ["1", "2", "3", "4"]) osfile(dir, `--undoable write f ${text}`);
  const results = await Promise.all([1, 2, 3, 4].map(() => start(dir, "undo").ended));
  expect(results.map(({ code, stderr }) => [code, stderr])).toEqual(results.map(() => [0, ""]));
  expect(contents(dir)).toEqual({ f: "0" });
});

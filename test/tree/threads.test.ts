import { basename } from "node:path";
import { buildSync } from "esbuild";
// Seeded random trees, with one thread and with several, against cp, Go and find.
import { execFileSync } from "node:child_process";
import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { PROJECT } from "../support/cli.ts";
import { runToEnd } from "../../src/base/work.ts";
import { defaultOs } from "../../src/os/default-os.ts";
import { fromUnixMode, modeString } from "../../src/os/file-mode.ts";
import { Os } from "../../src/os/os.ts";
import { sleep } from "../../src/base/sleep.ts";
import { CELL } from "../../src/tree/threads/operations.ts";
import { WorkerPool } from "../../src/tree/threads/worker-pool.ts";
import { copyTrees } from "../../src/tree/copy/copy.ts";
import { Selection } from "../../src/tree/selection.ts";
import { walkTree } from "../../src/tree/walk.ts";
import { emptyTally } from "../../src/tree/job.ts";
import { pruneTree } from "../../src/tree/prune/prune.ts";
import { removeTrees } from "../../src/tree/remove.ts";
import { AT_FDCWD, O_CREATE } from "../../src/kernel/constants.ts";
import { announcing } from "../../src/wrappers/announce.ts";
import { confined } from "../../src/wrappers/confine.ts";
import { askGo, hasGo } from "../oracle/go.ts";
import { canRunAsOrdinary } from "../support/cli.ts";
import { asOrdinaryUser, isPortable } from "../support/machine.ts";
import { describeTree, layRandomTree } from "../support/random-tree.ts";
import { random } from "../support/random.ts";
import { contents, giveAway, inScratch } from "../support/scratch.ts";
import { isFullSweep } from "../support/sweep.ts";

/** A job that counts the entries that its own thread saw to. */
function job(jobs) {
  const { kernel } = defaultOs;
  const own = { calls: 0, reads: 0 };
  const os = new Os({
    ...kernel,
    getdents: (fd) => (own.reads++, kernel.getdents(fd)),
    unlinkat(dir, name, flags) {
      if (flags === 0) own.calls++;
      kernel.unlinkat(dir, name, flags);
    },
  });
  const errors = [];
  return {
    os,
    own,
    errors,
    jobs,
    eager: true,
    tally: emptyTally(),
    fail: (error) => errors.push(error.message),
  };
}

const seeds = isFullSweep ? [1, 2, 3, 4] : [1];
const lay = (seed) => layRandomTree("src", random(seed), 400, { specials: !isPortable });

describe.each(isPortable ? [1] : [1, 3])("with %i threads", (jobs) => {
  test.each(seeds)("copy gives what cp -a gives, also over an older copy (seed %i)", (seed) => {
    inScratch();
    lay(seed);
    execFileSync("cp", ["-a", "src", "theirs"]);
    for (let round = 0; round < 2; round++) {
      const copying = job(jobs);
      runToEnd(copyTrees(copying, ["src"], "ours", {}));
      expect(copying.errors).toEqual([]);
      expect(describeTree("ours")).toEqual(describeTree("theirs"));
      expect(copying.tally.files + copying.tally.directories).toBe(describeTree("src").length);
    }
  });

  test.each(seeds)("prune removes what find does, and remove-all the rest (seed %i)", (seed) => {
    inScratch();
    lay(seed);
    execFileSync("chmod", ["-R", "u+w", "src"]);
    execFileSync("cp", ["-a", "src", "theirs"]);
    execFileSync("find", ["theirs", "!", "-type", "d", "-size", "+60c", "-delete"]);
    const pruning = job(jobs);
    runToEnd(pruneTree(pruning, "src", { largerThan: 60 }));
    expect(describeTree("src", { times: false })).toEqual(describeTree("theirs", { times: false }));
    const removing = job(jobs);
    runToEnd(removeTrees(removing, ["src", "theirs"]));
    expect([fs.readdirSync("."), pruning.errors, removing.errors]).toEqual([[], [], []]);
    expect(removing.own.calls < removing.tally.files).toBe(jobs > 1);
  });

  test.skipIf(!canRunAsOrdinary)(
    "a failure is reported with its path, and the rest is done",
    () => {
      const dir = giveAway(inScratch({ "d/shut/f": "", "d/open/f": "", "d/z": "" }));
      fs.chmodSync("d/shut", 0o555);
      const removing = job(jobs);
      asOrdinaryUser(() => runToEnd(removeTrees(removing, ["d"])));
      expect(removing.errors).toEqual(["unlinkat d/shut/f: permission denied"]);
      expect(contents(dir)).toEqual({ "d/shut/f": "" });
    },
  );

  test.skipIf(!hasGo).each(seeds)("walk gives what Go's WalkDir gives (seed %i)", (seed) => {
    const dir = inScratch();
    lay(seed);
    giveAway(dir);
    const lines = [];
    const before = (parent, name, type) =>
      lines.push(`${parent.prefix}${name} ${name}${modeString(fromUnixMode(type))} <nil>`);
    const walking = job(jobs);
    runToEnd(
      walkTree(walking, "src", new Selection({}), { sorted: true, readsAhead: true, before }),
    );
    const [[theirs]] = askGo(
      "filepath",
      [[["walkDir", Buffer.from("src").toString("hex"), ""]]],
      dir,
    );
    expect(lines.join("\n")).toBe(String(Buffer.from(theirs, "hex")));
    expect(walking.own.reads < walking.tally.directories).toBe(jobs > 1);
  });
});

describe.skipIf(isPortable)("under --root and -v", () => {
  /** Runs `begin` on a wrapped kernel, and returns its job with the changes that were reported. */
  function wrapped(jobs, { root, verbose }, begin) {
    const result = { ...job(jobs), changes: [] };
    let { kernel } = result.os;
    const { openat } = kernel;
    kernel = {
      ...kernel,
      openat(dir, name, flags, mode) {
        if (flags & O_CREATE) result.own.calls++;
        return openat(dir, name, flags, mode);
      },
    };
    if (root) kernel = confined(kernel, () => AT_FDCWD);
    if (verbose) kernel = announcing(kernel, (change) => result.changes.push(change));
    result.os = new Os(kernel);
    runToEnd(begin(result));
    kernel.endCommand?.();
    return result;
  }

  test.each([{ root: true }, { verbose: true }, { root: true, verbose: true }])(
    "threads are used, and the trees and the reports are those of one thread: %o",
    (options) => {
      inScratch();
      lay(1);
      execFileSync("chmod", ["-R", "u+w", "src"]);
      const steps = [
        (actor) => copyTrees(actor, ["src"], "dst", {}),
        (actor) => pruneTree(actor, "dst", { largerThan: 60, emptyDirs: true }),
        (actor) => copyTrees(actor, ["src"], "second", {}),
        (actor) => removeTrees(actor, ["second"]),
      ];
      const [alone, together] = [1, 3].map((jobs) => {
        const runs = steps.map((step) => wrapped(jobs, options, step));
        const tree = describeTree("dst", { times: false });
        execFileSync("rm", ["-r", "dst"]);
        return { runs, tree };
      });
      expect(together.tree).toEqual(alone.tree);
      for (const [i, { changes, tally, errors, own }] of together.runs.entries()) {
        expect(errors).toEqual([]);
        expect(changes).toEqual(alone.runs[i].changes);
        expect(changes.length > 0).toBe(options.verbose === true);
        expect([tally.files, tally.directories]).toEqual([
          alone.runs[i].tally.files,
          alone.runs[i].tally.directories,
        ]);
        expect(own.calls).toBeLessThan(alone.runs[i].own.calls);
      }
    },
  );

  test("a worker follows a symlink within the root, and none that leaves it", () => {
    const dir = inScratch({ secret: "secret", "root/shared": "shared", "root/src/plain": "plain" });
    process.chdir("root");
    fs.symlinkSync("../shared", "src/inside");
    fs.symlinkSync("../../secret", "src/outside");
    fs.symlinkSync(`${dir}/secret`, "src/absolute");
    const { errors } = wrapped(2, { root: true }, (actor) =>
      copyTrees(actor, ["src"], "dst", { follow: true }),
    );
    expect(contents("dst")).toEqual({ inside: "shared", plain: "plain" });
    expect(errors.toSorted()).toEqual([
      "stat src/absolute: path escapes from parent",
      "stat src/outside: path escapes from parent",
    ]);
  });

  test("a worker does not follow a file that became a symlink out of the root", () => {
    inScratch({ secret: "secret", "root/src/a": "a" });
    process.chdir("root");
    const { errors } = wrapped(2, { root: true }, (actor) => {
      const { kernel } = actor.os;
      function getdents(fd) {
        const entries = kernel.getdents(fd);
        fs.rmSync("src/a");
        fs.symlinkSync("../../secret", "src/a");
        return entries;
      }
      const os = new Os({ ...kernel, getdents });
      return copyTrees({ ...actor, os }, ["src"], "dst", { follow: true });
    });
    expect([contents("dst"), errors]).toEqual([{}, ["open src/a: path escapes from parent"]]);
  });

  test("a removal that is stopped reports exactly what it removed", () => {
    inScratch();
    lay(1);
    execFileSync("chmod", ["-R", "u+w", "src"]);
    const before = describeTree("src").length;
    const { changes } = wrapped(3, { verbose: true }, function* (actor) {
      const work = removeTrees(actor, ["src"]);
      for (let turn = 0; turn < 2; turn++) yield work.next();
      work.return();
    });
    expect(changes.length).toBeGreaterThan(0);
    expect(describeTree("src")).toHaveLength(before - changes.length);
  });
});

test.skipIf(isPortable)("a pool can be stopped while its thread loads koffi", async () => {
  for (let round = 0; round < 30; round += isFullSweep ? 1 : 7) {
    const pool = new WorkerPool(1, { kind: "remove" });
    while (!Atomics.load(pool.cells, CELL.loading) && pool.idleThread() < 0) sleep(0.05);
    sleep(round * 0.1);
    pool.stop();
    await new Promise(setImmediate);
    expect(pool.crash).toBeUndefined();
  }
});

test("a worker loads no kernel before the pool can wait for that", () => {
  const { metafile } = buildSync({
    entryPoints: [`${PROJECT}/src/tree/threads/worker.ts`],
    bundle: true,
    platform: "node",
    format: "esm",
    packages: "external",
    write: false,
    metafile: true,
  });
  const modules = Object.keys(metafile.inputs).map((path) => basename(path));
  expect(modules).toContain("worker.ts");
  expect(modules).not.toContain("default-os.ts");
});

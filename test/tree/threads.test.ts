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

// Whatever goes wrong, and whenever, an atomic task leaves the old tree or the new one.
import { buildSync } from "esbuild";
import { describe, expect, test } from "vitest";
import { faultyKernel } from "../support/faulty-kernel.ts";
import { osfile, PROJECT, runIn } from "../support/cli.ts";
import { dyingAt } from "../support/dying-kernel.ts";
import { scratch } from "../support/scratch.ts";
import { isFullSweep } from "../support/sweep.ts";
import { FAST, OTHER, runText, settle } from "../support/tasks.ts";
import { layBoth, sourceOf, stateOfBoth, STEPS } from "./every-change.ts";

/** How far it is from one system call that is struck to the next. An odd number alternates the faults. */
const STRIDE = isFullSweep ? 1 : 13;
/** Where a real process is killed, in tenths of its run. */
const KILL_POINTS = isFullSweep ? [1, 2, 3, 4, 5, 6, 7, 8, 9, 10] : [5, 10];

describe.each(Object.keys(STEPS))("%s", (name) => {
  async function setUp() {
    const [dir, other] = [scratch({}, FAST), scratch({}, name === "across" ? OTHER : FAST)];
    const run = (source, kernel) => runText(dir, source, { kernel, vars: { other } });
    const source = (...more) => sourceOf(name, "echo $other", ...more);
    layBoth(dir, other);
    const old = stateOfBoth(dir, other);
    expect((await run(source())).error).toBeUndefined();
    const now = (options) => stateOfBoth(dir, other, options);
    const fresh = now({ times: false });
    /** Throws unless the tree is one of the two. */
    function which(note) {
      if (String(now({ times: false })) === String(fresh)) return "new";
      expect(now(), note).toEqual(old);
      return "old";
    }
    return { dir, other, run, source, which, renew: () => layBoth(dir, other) };
  }
  const each = test.skipIf(name === "across" && !OTHER);

  each("a failure at each system call in turn", async () => {
    const { dir, run, source, which, renew } = await setUp();
    let nth = 1;
    for (; ; nth += STRIDE) {
      renew();
      const kernel = faultyKernel();
      const fault = kernel.inject({ nth, code: nth % 2 ? "EIO" : "ENOSPC" });
      const { error, stderr } = await run(source(), kernel);
      if (fault.hits === 0) break;
      // Only a failure of the journal's own making or removal leaves it for a recovery.
      if (/\.osfile-journal/.test(stderr)) expect(settle(dir)).toEqual([]);
      const note = `call ${nth}: ${stderr}`;
      expect(which(note), note).toBe(error ? "old" : "new");
    }
    expect(nth).toBeGreaterThan(100);
  });

  each.each([[[]], [["remove missing"]]])(
    "death at each system call, with %j at the end",
    async (more) => {
      const { dir, run, source, which, renew } = await setUp();
      const seen = new Set();
      for (let nth = 1; ; nth += STRIDE) {
        renew();
        const { kernel, bury } = dyingAt(nth);
        await run(source(...more), kernel);
        if (!bury()) break;
        // The recovery dies too, at a call that moves on with each round.
        const second = dyingAt(1 + ((nth * 7) % 150));
        try {
          settle(dir, "recover", second.kernel);
        } catch {}
        second.bury();
        expect(settle(dir), `call ${nth}`).toEqual([]);
        seen.add(which(`call ${nth}`));
      }
      expect([...seen]).toEqual(more.length ? ["old"] : ["old", "new"]);
    },
  );

  each("a real process is killed, and then its recovery", async () => {
    const { dir, other, source, which, renew } = await setUp();
    const outfile = `${scratch({ node_modules: `-> ${PROJECT}/node_modules` })}/killed.mjs`;
    const entryPoints = [`${import.meta.dirname}/killed.ts`];
    buildSync({
      entryPoints,
      outfile,
      bundle: true,
      format: "esm",
      platform: "node",
      packages: "external",
    });
    const child = (nth, action) =>
      runIn(dir, process.execPath, [outfile, nth, action, dir, source(), other]);
    renew();
    const calls = Number(child(0, "run").stdout);
    const seen = new Set();
    for (const point of KILL_POINTS) {
      renew();
      expect(child(Math.floor((calls * point) / 10) - 8, "run").code).toBe(null);
      child(10 + point * 9, "recover");
      expect(osfile(dir, "recover").code).toBe(0);
      seen.add(which(`point ${point}`));
    }
    expect([...seen]).toEqual(["old", "new"]);
  });
});

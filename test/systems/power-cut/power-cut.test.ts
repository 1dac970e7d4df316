// Cuts the power under osfile, on ext4 and xfs. OSFILE_TEST_CUTS is the number of cuts for each
// workload on each filesystem.
import { buildSync } from "esbuild";
import { describe, expect, test } from "vitest";
import { CLI, jsonLines, PROJECT, runIn } from "../../support/cli.ts";
import { canMountImages, isPortable, succeeds } from "../../support/machine.ts";
import { scratch } from "../../support/scratch.ts";
import { WORKLOADS } from "./workloads.ts";

const CUTS = Number(process.env.OSFILE_TEST_CUTS ?? 6);
const GOOD = ["old", "new", "finished"];

function cutRepeatedly(plan) {
  const dir = scratch({ node_modules: `-> ${PROJECT}/node_modules` });
  buildSync({
    entryPoints: ["driver", "victim"].map((name) => `${import.meta.dirname}/${name}.ts`),
    outdir: dir,
    outExtension: { ".js": ".mjs" },
    bundle: true,
    format: "esm",
    platform: "node",
    packages: "external",
  });
  const argument = JSON.stringify({ cli: CLI, victim: `${dir}/victim.mjs`, cuts: CUTS, ...plan });
  const words = ["-m", process.execPath, "driver.mjs", argument];
  const { code, stdout, stderr } = runIn(dir, "unshare", words, { timeout: 0 });
  expect(code, stderr).toBe(0);
  return jsonLines(stdout);
}

const failuresIn = (cuts) => cuts.filter(({ verdict }) => !GOOD.includes(verdict));

describe.each(["ext4", "xfs"])("on %s", (type) => {
  const canCut = canMountImages && succeeds("which", `mkfs.${type}`) && succeeds("xfs_io", "-V");

  test.skipIf(!canCut).each(Object.keys(WORKLOADS))("%s survives", (workload) => {
    const cuts = cutRepeatedly({ type, workload });
    expect(cuts).toHaveLength(CUTS);
    expect(failuresIn(cuts)).toEqual([]);
    // A task's cuts must fall on both sides of its commit.
    if (workload.includes("task")) expect(new Set(cuts.map(({ verdict }) => verdict)).size).toBe(2);
  });

  test.skipIf(!canCut).each([
    // The portable back end has no syncfs to leave out.
    ...(isPortable ? [] : [["an atomic task on two disks", "syncfs"]]),
    ["an atomic task", "fsync of the log"],
  ])("%s does not survive without its %s", (workload, without) => {
    const failures = failuresIn(cutRepeatedly({ type, workload, without, cuts: 8 }));
    expect(failures).not.toEqual([]);
  });
});

import { gunzipSync } from "node:zlib";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { list } from "../../src/archive/index.ts";
import { jsonLines } from "../support/cli.ts";
import { osfile } from "../support/in-process.ts";
import { age, describeTree } from "../support/random-tree.ts";
import { contents, lay, scratch } from "../support/scratch.ts";
import { FAST } from "../support/tasks.ts";
import { JOBS } from "./jobs.ts";

async function unpacked(dir) {
  const files = contents(dir);
  for (const name of Object.keys(files).filter((one) => files[one] !== "")) {
    const path = `${dir}/${name}`;
    if (/\.(zip|tar\.gz)$/.test(name)) files[name] = (await list(path)).map((entry) => entry.path);
    else if (name.endsWith(".gz")) files[name] = String(gunzipSync(fs.readFileSync(path)));
  }
  return files;
}

test.for(Object.keys(JOBS))("%s", async (title) => {
  const job = JOBS[title];
  const { commands = [["run", ...(job.words ?? [])]], code = 0, programs = {} } = job;
  const [dir, bin] = [scratch({ ...job.files, Osfile: job.osfile ?? "" }, FAST), scratch()];
  for (const [name, script] of Object.entries(programs)) {
    lay(bin, { [name]: `#!/bin/sh\n${script}\n` });
    fs.chmodSync(`${bin}/${name}`, 0o755);
  }
  await job.prepare?.(dir);
  const start = await unpacked(dir);
  age(dir, job.ages ?? {});
  const env = { HOME: "home", PATH: `${bin}:${process.env.PATH}`, ...job.env };

  /** Runs each command dry and then for real, and returns the real changes. */
  async function run() {
    const all = [];
    for (const words of commands) {
      const dry = await osfile(dir, ["-n", "--json", ...words], { env });
      const real = await osfile(dir, ["-v", "--json", ...words], { env });
      expect([dry.code, real.code], real.stderr).toEqual([code, code]);
      // A dry run cannot know how much a program prints.
      const printed = ({ stdout }) =>
        jsonLines(job.programs ? stdout.replace(/,"bytes":\d+/g, "") : stdout);
      expect(printed(dry)).toEqual(printed(real));
      all.push(...printed(real).filter((line) => line.change));
    }
    return all;
  }

  const expected = { ...start, ...job.added };
  for (const name of job.gone ?? []) delete expected[name];
  await run();
  expect(await unpacked(dir)).toEqual(expected);
  const changes = await run();
  expect(await unpacked(dir)).toEqual({ ...expected, ...job.again });
  if (job.settles) expect(changes).toEqual([]);
  const before = describeTree(dir);
  await osfile(dir, ["-n", ...commands[0]], { env });
  expect(describeTree(dir)).toEqual(before);
});

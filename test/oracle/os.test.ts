import { join } from "node:path";
import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { O_APPEND } from "../../src/kernel/constants.ts";
import { systemKernel } from "../../src/kernel/system.ts";
import { Os } from "../../src/os/os.ts";
import { asOrdinaryUser, isPortable } from "../support/machine.ts";
import { giveAway, inScratch } from "../support/scratch.ts";
import { sweep } from "../support/sweep.ts";
import { askGo, disagreements, hasGo } from "./go.ts";
import { runSequences } from "./os-runner.ts";
import { isOrderFree, osSequence } from "./os-sequences.ts";

const RECORDED = join(import.meta.dirname, "recorded-os.jsonl");
const kernel = systemKernel();

const sequences = (count, options) =>
  Array.from({ length: count }, (_, seed) => osSequence(seed, options));

function compare(cases, expected, makeOs = () => new Os(kernel)) {
  const dir = giveAway(inScratch());
  return disagreements(
    cases,
    expected,
    asOrdinaryUser(() => runSequences(cases, dir, makeOs)),
  );
}

/** Linux before 6.4 gives other answers to O_CREATE|O_DIRECTORY. */
const isKernelFree = (calls) => !/O_CREATE[^"]*O_DIRECTORY/.test(JSON.stringify(calls));

function recorded() {
  const rows = fs
    .readFileSync(RECORDED, "utf8")
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
  return [rows.map(({ calls }) => calls), rows.map(({ results }) => results)];
}

describe.skipIf(process.platform !== "linux")("agreement with Go's os", () => {
  test.skipIf(!hasGo)("random sequences of 25 calls, against a live Go", () => {
    const cases = sequences(sweep(2000), { coarse: isPortable });
    let expected = askGo("os", cases);
    // The portable back end lists a directory in Node's order, not the kernel's.
    const kept = cases.map((_, i) => !isPortable || isOrderFree(expected[i]));
    expected = expected.filter((_, i) => kept[i]);
    expect(expected.length).toBeGreaterThan(isPortable ? sweep(1800) : sweep(2000) - 1);
    expect(
      compare(
        cases.filter((_, i) => kept[i]),
        expected,
      ).slice(0, 5),
    ).toEqual([]);
  });

  test.skipIf(!hasGo)("the recorded answers are Go's", () => {
    const cases = sequences(60, { coarse: true }).filter(isKernelFree);
    const rows = askGo("os", cases)
      .map((results, i) => ({ calls: cases[i], results }))
      .filter(({ results }) => isOrderFree(results));
    return expect(rows.map((row) => `${JSON.stringify(row)}\n`).join("")).toMatchFileSnapshot(
      RECORDED,
    );
  });

  test("the recorded sequences", () => {
    expect(compare(...recorded())).toEqual([]);
  });

  test.each([
    [
      "ignores O_APPEND",
      { openat: (dir, path, flags, mode) => kernel.openat(dir, path, flags & ~O_APPEND, mode) },
    ],
    [
      "is off by one in pwrite",
      { pwrite: (fd, data, offset) => kernel.pwrite(fd, data, offset + 1) },
    ],
    [
      "drops the sticky bit",
      { mkdirat: (dir, path, mode) => kernel.mkdirat(dir, path, mode & 0o777) },
    ],
  ])("the comparison catches a kernel that %s", (_, flaw) => {
    expect(compare(...recorded(), () => new Os({ ...kernel, ...flaw }))).not.toEqual([]);
  });
});

import { expect, test } from "vitest";
import { runSteps } from "../support/cli.ts";
import { scratch } from "../support/scratch.ts";

// Each would take hours if checking were quadratic.
test.each([
  ["steps", () => "mkdir a\n".repeat(200_000)],
  ["words", () => `echo${" a".repeat(1e6)}\n`],
  ["blanks", () => `echo${" ".repeat(4e6)}a\n${" ".repeat(4e6)}\n`],
  ["parts of a word", () => `echo ${"a''".repeat(1e6)}\n`],
  ["continued lines", () => `echo${" a \\\n".repeat(300_000)} a\n`],
  [
    "variables",
    () => Array.from({ length: 100_000 }, (_, i) => `v${i} = x\nk${i} := echo $v${i}\n`).join(""),
  ],
  ["substitutions", () => `echo${" $(echo a)".repeat(200_000)}\n`],
  [
    "lazy variables",
    () =>
      `v0 = $(date)\n${Array.from({ length: 100_000 }, (_, i) => `v${i + 1} = $v${i}$v${i}\n`).join("")}echo $v100000\n`,
  ],
  [
    "parameters",
    () =>
      `task t(${Array.from({ length: 100_000 }, (_, i) => `p${i} = 1`)}):\ntask default:\n${"  call t p1=2\n".repeat(100_000)}  `,
  ],
  [
    "calls that double",
    () =>
      `task t0(p):\n  remove $p\n${Array.from({ length: 99 }, (_, i) => `task t${i + 1}(p):\n${`  call t${i} p=$p\n`.repeat(2)}`).join("")}task default:\n  call t99 p=x\n  `,
  ],
  ["comments", () => "# c\n".repeat(1e6)],
])("a great many %s are checked to the end", (_, make) => {
  expect(runSteps(scratch(), `${make()}typo`)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('no command "typo"'),
  });
});

// Builds and asks the Go program that gives the reference answers.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import fs from "fs-extra";
import { runIn } from "../support/cli.ts";
import { isRoot, NOBODY, succeeds } from "../support/machine.ts";
import { giveAway, scratch } from "../support/scratch.ts";

export const hasGo = process.platform === "linux" && succeeds("go", "version");

const isRecent = (go) =>
  succeeds(go, "version") && Number(/go1\.(\d+)/.exec(runIn("/", go, ["version"]).stdout)[1]) >= 23;
/** Go 1.23 or later, if there is one. Debian installs each release in a folder of its own. */
export const recentGo = ["go", "/usr/lib/go-1.23/bin/go"].find(isRecent);

/** Go's results for each case, from a run as an ordinary user in `cwd`. */
export function askGo(kind, cases, cwd = giveAway(scratch()), go = "go") {
  const program = join(scratch(), "oracle");
  fs.chmodSync(join(program, ".."), 0o755);
  execFileSync(go, ["build", "-buildvcs=false", "-o", program], {
    cwd: join(import.meta.dirname, "go"),
  });
  const output = execFileSync(program, [kind], {
    cwd,
    input: cases.map((calls) => JSON.stringify(calls)).join("\n"),
    maxBuffer: 2 ** 30,
    ...(isRoot && { uid: NOBODY, gid: NOBODY }),
  });
  return String(output)
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line) ?? []);
}

/** The first difference in each case that has one. */
export function disagreements(cases, expected, actual) {
  return cases.flatMap((calls, i) => {
    const length = Math.max(expected[i].length, actual[i].length);
    const at = Array.from({ length }).findIndex((_, j) => expected[i][j] !== actual[i][j]);
    if (at < 0) return [];
    return [
      {
        case: i,
        calls: JSON.stringify(calls.slice(0, at + 1)),
        go: expected[i][at],
        osfile: actual[i][at],
      },
    ];
  });
}

import { expect, test } from "vitest";
import { shell } from "../support/cli.ts";
import { contents, scratch } from "../support/scratch.ts";

test.each([
  ["--lock x", ""],
  ["", "  lock x\n"],
])("a task that holds a lock rolls back when a file exceeds ulimit -f: %j %j", (option, step) => {
  const Osfile = `atomic task default:\n${step}  remove old\n  copy big other\n`;
  const files = { Osfile, old: "old", big: "x".repeat(300_000) };
  const dir = scratch(files);
  const { code, stderr } = shell(dir, `ulimit -f 100; osfile run ${option}`);
  expect(stderr).toMatch(/file too large[^]*rolled back/);
  expect([code, contents(dir)]).toEqual([1, files]);
});

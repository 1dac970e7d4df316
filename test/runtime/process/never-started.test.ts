import { expect, test } from "vitest";
import { runSteps } from "../../support/cli.ts";
import { scratch } from "../../support/scratch.ts";

test.each(["--dir missing", "--dir f", "--stdin missing", "--stdin d"])(
  "a program that %s keeps from starting does not satisfy !",
  (option) => {
    const dir = scratch({ f: "", "d/": "" });
    expect(runSteps(dir, `! exec ${option} false`).code).toBe(1);
    expect(runSteps(dir, `? exec ${option} false`).code).toBe(0);
  },
);

test("a program that starts and fails does", () => {
  expect(runSteps(scratch({ f: "", "d/": "" }), "! exec --dir d --stdin f false").code).toBe(0);
});

test("a variable that is not UTF-8 is refused, and not passed on changed", () => {
  const { code, stderr } = runSteps(scratch(), 'exec --env "A=a\\xff" true');
  expect(stderr).toContain("exec true: the variable A is not UTF-8");
  expect(code).toBe(1);
});

test("a dry run does not suggest --reads-only for a program in the background", () => {
  const { stderr } = runSteps(scratch(), "p := exec --background true", "--dry-run");
  expect(stderr).toContain("the dry run stops here");
  expect(stderr).not.toContain("--reads-only");
});

// The entry point `osfile/vitest`. Importing it adds the matchers to `expect`.
import { setTimeout } from "node:timers/promises";
import { test as base, expect as baseExpect, type ExpectStatic, type TestAPI } from "vitest";
import { type PathLike, toPaths } from "../../src/base/arguments.js";
import { type FileMatchers, matchers } from "../../src/testing/matchers.js";
import {
  findScripts,
  runScript,
  type RunScriptOptions,
  type Sandbox,
  sandbox,
  type SandboxOptions,
} from "./testing.js";

export { dir, file, hardLink, symlink } from "./testing.js";

/** vitest's `expect`, which now has the matchers for files and trees. */
export const expect: ExpectStatic = baseExpect;

declare module "vitest" {
  // Each release of vitest has other type parameters here. A declaration without any fits them all.
  interface Matchers extends FileMatchers {}
}

expect.extend(matchers);

const CLOSING_MS = 1000;

/** A stream of Node's closes its file a moment after it has called back, so that gets some time. */
async function checkHandlesSoon(box: Sandbox): Promise<void> {
  // This `setTimeout` is real even while the test has fake timers.
  for (let waited = 0; waited < CLOSING_MS && box.openHandles().length > 0; waited += 5)
    await setTimeout(5);
  box.checkHandles();
}

/** As `test`, with sandboxes that are set up by `options`. */
export function testWith(options: SandboxOptions): TestAPI<{ sandbox: Sandbox }> {
  return base.extend<{ sandbox: Sandbox }>({
    async sandbox({ task, skip }, use) {
      const box = sandbox({}, { skip: (reason) => skip(reason), ...options });
      let failed = true;
      try {
        await use(box);
        if (task.result?.state === "fail") return;
        await checkHandlesSoon(box);
        failed = false;
      } finally {
        box.close({ failed });
      }
    },
  });
}

/** vitest's `test`, with an empty sandbox for each test. A file that is left open fails the test. */
export const test: TestAPI<{ sandbox: Sandbox }> = testWith({});

/** Another name for `test`. */
export const it: TestAPI<{ sandbox: Sandbox }> = test;

/** Adds a test for each script that `osfile test` would find at these paths. */
export function testScripts(
  paths: PathLike | readonly PathLike[],
  options: RunScriptOptions = {},
): void {
  for (const file of findScripts(toPaths(paths, "paths"))) {
    base(file, async ({ signal, skip }) => {
      const { ok, skipped, report, log } = await runScript(file, { signal, ...options });
      if (skipped !== undefined) skip(skipped);
      if (!ok) throw new Error(log ? `${report}\nits output:\n${log}` : report);
    });
  }
}

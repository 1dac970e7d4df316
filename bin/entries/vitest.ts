// The entry point `osfile/vitest`. Importing it adds the matchers to `expect`.
import { test as base, expect, type TestAPI } from "vitest";
import { type FileMatchers, matchers } from "../../src/testing/matchers.js";
import { findScripts, runScript, type RunScriptOptions, type Sandbox, sandbox } from "./testing.js";

export { dir, file, hardLink, symlink } from "./testing.js";
export { expect };

declare module "vitest" {
  interface Matchers<T> extends FileMatchers<T> {}
}

expect.extend(matchers);

/** vitest's `test`, with an empty sandbox for each test. A file that is left open fails the test. */
export const test: TestAPI<{ sandbox: Sandbox }> = base.extend<{ sandbox: Sandbox }>({
  async sandbox({ task }, use) {
    const box = sandbox();
    try {
      await use(box);
      if (task.result?.state !== "fail") box.checkHandles();
    } finally {
      box.close();
    }
  },
});

export const it: TestAPI<{ sandbox: Sandbox }> = test;

/** Adds a test for each script that `osfile test` would find at these paths. */
export function testScripts(
  paths: string | readonly string[],
  options: RunScriptOptions = {},
): void {
  for (const file of findScripts([paths].flat())) {
    base(file, async ({ signal }) => {
      const { ok, report, log } = await runScript(file, { signal, ...options });
      if (!ok) throw new Error(log ? `${report}\nits output:\n${log}` : report);
    });
  }
}

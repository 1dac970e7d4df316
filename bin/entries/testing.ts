// The entry point `osfile/testing`.
import { type PathLike, toPath } from "../../src/base/arguments.js";
import { type ScriptOptions, type ScriptResult, testScript } from "../../src/testing/run-script.js";
import { STEPS } from "../../commands/table.js";

export type { Fault, InjectedFault } from "../../src/wrappers/fault-set.js";
export type { CrashPoint } from "../../src/testing/crash-sweep.js";
export type { DiskOptions } from "../../src/testing/private-disk.js";
export type { ExecOptions, ExecResult } from "../../src/testing/sandbox-exec.js";
export { diffTrees } from "../../src/testing/diff-trees.js";
export { findScripts } from "../../src/testing/find-scripts.js";
export { snapshot, type SnapshotOptions } from "../../src/testing/fixtures.js";
export { type Sandbox, sandbox, type SandboxOptions } from "../../src/testing/sandbox.js";
export {
  type Attributes,
  dir,
  type Entry,
  file,
  hardLink,
  symlink,
  type Tree,
} from "../../src/testing/tree.js";
export type { ScriptResult };

/** How `runScript` runs a script. */
export interface RunScriptOptions extends ScriptOptions {
  signal?: AbortSignal;
}

/** Runs a test script as `osfile test` does. It does not reject if the script fails: see `ok`. */
export function runScript(file: PathLike, options: RunScriptOptions = {}): Promise<ScriptResult> {
  const never = new AbortController().signal;
  const signals = { stop: options.signal ?? never, force: never };
  const env = { ...process.env };
  return testScript(toPath(file, "file"), { settings: {}, signals, steps: STEPS, env }, options);
}

// Runs Osfiles in this process, which is fast enough for thousands of runs.
import { tmpdir } from "node:os";
import { run } from "../../bin/entries/task.ts";
import { PastRuns } from "../../src/journal/past-runs.ts";
import { systemKernel } from "../../src/kernel/system.ts";
import { withWorkingDirectory } from "../../src/wrappers/working-directory.ts";
import { runToEnd } from "../../src/base/work.ts";
import { Os } from "../../src/os/os.ts";
import { hasSecondFilesystem } from "./machine.ts";

/** A filesystem on which a sync costs nothing, and another one. */
export const [FAST, OTHER] = hasSecondFilesystem ? ["/dev/shm", tmpdir()] : [tmpdir()];

export async function runText(directory, source, { kernel, ...options } = {}) {
  const printed = { stdout: "", stderr: "" };
  const to = (name) => ({ write: (data) => ((printed[name] += data), data.length) });
  const os = kernel && new Os(kernel);
  const streams = { stdout: to("stdout"), stderr: to("stderr") };
  const error = await run({ source, directory, os, ...streams, ...options }).then(
    () => undefined,
    (thrown) => thrown,
  );
  return { ...printed, error };
}

/** Recovers, or undoes, and returns what had to be left. */
export function settle(directory, action = "recover", inner = systemKernel()) {
  const left = [];
  const kernel = withWorkingDirectory(inner, directory);
  const watcher = { onLeft: (path, reason) => left.push(`${path}: ${reason}`), onProgram() {} };
  try {
    runToEnd(new PastRuns({ kernel, path: "" }, watcher, false)[action](() => {}));
  } finally {
    kernel.release();
  }
  return left;
}

/** Loads all that a run loads lazily, which an ordinary user may not be able to read. */
export function warmUp(directory) {
  return runText(directory, "atomic task default:\n lock warm", { dryRun: true });
}

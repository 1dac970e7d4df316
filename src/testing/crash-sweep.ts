// Kills a program before each of its changing system calls in turn, and checks what each kill leaves.
import { asDirectory, childOf, startsWithPath } from "../base/paths.js";
import { Errno, hasCode } from "../kernel/errno.js";
import { defaultOs } from "../os/default-os.js";
import type { Supervision } from "../runtime/process/supervisor.js";
import { ActiveFault } from "../wrappers/fault-set.js";
import { quote } from "../wrappers/trace.js";
import type { Disk } from "./directives.js";
import { layTree, copyOfTree } from "./fixtures.js";
import { withoutFaults } from "./node-fs-faults.js";
import { removeScratch } from "./scratch.js";

/** Where a program was killed. */
export interface CrashPoint {
  /** Which of the program's changing calls it was about to make, counting from 1. */
  nth: number;
  /** That call, such as `write("app.conf")`. */
  call: string;
}

export interface Sweep {
  /** The folders that are put back before each run. The first is the working directory. */
  folders: readonly string[];
  /** The script's `#! disk` mounts. Their names are relative to `folders[0]`. */
  disks?: readonly Disk[];
  /** Runs the program with one more fault. Throws unless it succeeds. */
  run(fault: ActiveFault, onKill: Supervision["onKill"]): Promise<unknown>;
  /** Checks the files after each run. `crash` is undefined for the last run, which is not killed. */
  check(crash: CrashPoint | undefined): unknown;
}

/** Returns a function that puts the folder back as it is now. */
function saveFolder(top: string, disks: readonly Disk[]): () => void {
  const isFixed = (path: string): boolean =>
    disks.some(({ name, readOnly }) => readOnly && startsWithPath(path, name));
  const saved = Object.fromEntries(
    Object.entries(copyOfTree(top)).filter(([path]) => !isFixed(path)),
  );
  /** The modes of the folders that are emptied, and not made anew. */
  const modes = new Map(
    ["", ...disks.map(({ name }) => name)]
      .filter((path) => !isFixed(path))
      .map((path) => childOf(top, path))
      .map((path) => [path, defaultOs.stat(path).mode]),
  );
  function empty(prefix: string): void {
    for (const { name } of defaultOs.readDir(childOf(top, prefix))) {
      const path = prefix + name;
      if (isFixed(path)) continue;
      if (disks.some((disk) => startsWithPath(disk.name, path))) empty(asDirectory(path));
      else removeScratch(childOf(top, path));
    }
  }
  return () =>
    withoutFaults(() => {
      for (const [path, mode] of modes)
        if (defaultOs.stat(path).mode !== mode) defaultOs.chmod(path, mode);
      empty("");
      layTree(top, saved);
    });
}

/** Returns how many times the program was killed. A failed check leaves the files as it saw them. */
export async function sweepCrashes({ folders, disks = [], run, check }: Sweep): Promise<number> {
  const restores = folders.map((folder, i) => saveFolder(folder, i === 0 ? disks : []));
  const inside = asDirectory(folders[0]!);
  const relative = (path: string): string =>
    path.startsWith(inside) ? path.slice(inside.length) : path;
  for (let nth = 1; ; nth++) {
    if (nth > 1) for (const restore of restores) restore();
    let crash = undefined as CrashPoint | undefined;
    await run(new ActiveFault({ call: "change", kill: true, nth }), (name, paths) => {
      crash = { nth, call: `${name}(${paths.map(relative).map(quote).join(", ")})` };
    }).catch((error) => {
      if (!crash || !hasCode(error, "ERR_EXIT_STATUS")) throw error;
    });
    if (!crash && nth === 1)
      throw new Errno(
        "ERR_FAULT_UNUSED",
        "the program changed no file in the test's folder, so it was never killed",
      );
    try {
      if ((await check(crash)) === false) throw new Error("it returned false");
    } catch (cause) {
      if (hasCode(cause, "ERR_SKIPPED")) throw cause;
      const when = crash
        ? `a kill before change ${nth}, ${crash.call}`
        : "a run that was not killed";
      const reason = (cause as Error | undefined)?.message ?? cause;
      throw Object.assign(
        new Errno("ERR_CRASH_SWEEP", `the check failed after ${when}: ${reason}`),
        { cause, crash },
      );
    }
    if (!crash) return nth - 1;
  }
}

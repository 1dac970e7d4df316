// Ends a program that has run for too long.
import type { ChildProcess } from "node:child_process";
import { Errno, ifPossible, tolerating } from "../../kernel/errno.js";
import { defaultOs } from "../../os/default-os.js";

/** How long a program has between SIGTERM and SIGKILL. */
const GRACE_MS = 2000;
/** Node's timers cannot wait longer. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/** The processes below `pid`. Only Linux tells them. */
function descendantsOf(pid: number): number[] {
  const found = [pid];
  for (const parent of found)
    for (const { name } of ifPossible(() => defaultOs.readDir(`/proc/${parent}/task`)) ?? []) {
      const list = ifPossible(() => defaultOs.readFile(`/proc/${parent}/task/${name}/children`));
      found.push(...(String(list ?? "").match(/\d+/g) ?? []).map(Number));
    }
  return found.slice(1);
}

/** Sends a signal to a program and to all that it has started. */
export function killWithDescendants(child: ChildProcess, signal: NodeJS.Signals): void {
  // For a child that could not be started, Node would signal this whole process group.
  if (child.pid === undefined || child.exitCode !== null || child.signalCode !== null) return;
  const others = descendantsOf(child.pid);
  child.kill(signal);
  for (const pid of others) tolerating(["ESRCH", "EPERM"], () => process.kill(pid, signal));
}

/** Kills a program and its descendants, and closes its pipes, which an orphan may still hold open. */
export function killAndClosePipes(child: ChildProcess): void {
  killWithDescendants(child, "SIGKILL");
  for (const stream of child.stdio) stream?.destroy();
}

/** The error for a program that has run for longer than `ms`. */
export function timeoutError(ms: number): Errno {
  return new Errno("ETIMEDOUT", `timed out after ${ms / 1000}s`);
}

export class TimeLimit {
  hasPassed = false;
  private timer: NodeJS.Timeout | undefined;

  constructor(child: ChildProcess, ms: number | undefined) {
    if (ms === undefined || ms > MAX_DELAY_MS) return;
    this.timer = setTimeout(() => {
      this.hasPassed = true;
      killWithDescendants(child, "SIGTERM");
      this.timer = setTimeout(killAndClosePipes, GRACE_MS, child);
    }, ms);
  }

  cancel(): void {
    clearTimeout(this.timer);
  }
}

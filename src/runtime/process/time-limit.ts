// Ends a program that has run for too long.
import type { ChildProcess } from "node:child_process";
import { Errno, tolerating } from "../../kernel/errno.js";
import { descendantsOf, processesWith, sharesOurSession } from "./find-processes.js";

/** How long a program has between SIGTERM and SIGKILL. */
export const GRACE_MS = 2000;
const POLL_MS = 20;
/** Node's timers cannot wait longer. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/** For a program that may have to be killed, the `NAME=VALUE` that all its processes inherit. */
export const marks: WeakMap<ChildProcess, string> = new WeakMap();

/** The program's processes, even those whose parent has ended, unless they have called `setsid`. */
function markedProcessesOf(child: ChildProcess): number[] {
  const mark = marks.get(child);
  return mark === undefined ? [] : processesWith(mark).filter(sharesOurSession);
}

/** Sends a signal to a program and to all that it has started. */
export function killWithDescendants(child: ChildProcess, signal: NodeJS.Signals): void {
  // For a child that could not be started, Node would signal this whole process group.
  if (child.pid === undefined) return;
  const isRunning = child.exitCode === null && child.signalCode === null;
  const others = new Set([
    ...markedProcessesOf(child),
    ...(isRunning ? descendantsOf(child.pid) : []),
  ]);
  others.delete(child.pid);
  if (isRunning) child.kill(signal);
  for (const pid of others) tolerating(["ESRCH", "EPERM"], () => process.kill(pid, signal));
}

/** Kills a program and its descendants, and closes its pipes, which an orphan may still hold open. */
export function killAndClosePipes(child: ChildProcess): void {
  killWithDescendants(child, "SIGKILL");
  closePipes(child);
}

export function closePipes(child: ChildProcess): void {
  for (const stream of child.stdio) stream?.destroy();
}

/** The error for a program that has run for longer than `ms`. */
export function timeoutError(ms: number): Errno {
  return new Errno("ETIMEDOUT", `timed out after ${ms / 1000}s`);
}

export class TimeLimit {
  hasPassed = false;
  private isKilled = false;
  private timer: NodeJS.Timeout | undefined;

  /** `onKill` is called after the SIGKILL, to end any wait for a process that it has missed. */
  constructor(
    private readonly child: ChildProcess,
    ms: number | undefined,
    onKill: () => void,
  ) {
    if (ms === undefined || ms > MAX_DELAY_MS) return;
    this.timer = setTimeout(() => {
      this.hasPassed = true;
      killWithDescendants(child, "SIGTERM");
      this.timer = setTimeout(() => {
        this.isKilled = true;
        killAndClosePipes(child);
        onKill();
      }, GRACE_MS);
    }, ms);
  }

  /** Call this after the program's exit. After a time-out it waits for the program's orphans too. */
  async end(): Promise<void> {
    const timers = process.getBuiltinModule("node:timers/promises");
    while (this.hasPassed && !this.isKilled && markedProcessesOf(this.child).length > 0)
      await timers.setTimeout(POLL_MS);
    clearTimeout(this.timer);
  }
}

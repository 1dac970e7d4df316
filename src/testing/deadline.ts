import { Errno } from "../kernel/errno.js";
import type { Signals } from "../runtime/process/signals.js";
import { killProgramsOf } from "./leftover-programs.js";

/** How long a script that has timed out gets for its deferred steps. */
const GRACE_MS = 2000;

/** Stops a script that runs for too long, and kills its programs. */
export class Deadline {
  readonly signals: Signals;
  /** The script's folder, once it has one. */
  folder: string | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(outer: Signals, ms: number | undefined) {
    this.signals = outer;
    if (!ms || ms >= 2 ** 31) return;
    const [stop, force] = [new AbortController(), new AbortController()];
    this.signals = {
      ...outer,
      stop: AbortSignal.any([outer.stop, stop.signal]),
      force: AbortSignal.any([outer.force, force.signal]),
    };
    const error = new Errno("ETIMEDOUT", `the script timed out after ${ms / 1000}s`);
    const abort = (controller: AbortController): void => {
      controller.abort(error);
      if (this.folder) killProgramsOf(this.folder);
    };
    this.timer = setTimeout(() => {
      abort(stop);
      this.timer = setTimeout(abort, GRACE_MS, force);
    }, ms);
  }

  cancel(): void {
    clearTimeout(this.timer);
  }
}

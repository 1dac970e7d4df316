// The faults of a running test script: `fault` adds one, and the next step meets it.
import { Errno } from "../kernel/errno.js";
import type { Supervision } from "../runtime/process/supervisor.js";
import type { TestScript } from "../runtime/test-script.js";
import { ActiveFault, type Fault } from "../wrappers/fault-set.js";
import { sweepCrashes } from "./crash-sweep.js";
import type { Disk } from "./directives.js";

/** The error for the first fault that no call has met, if any. `stderr` is added to its message. */
export function neverFired(faults: readonly ActiveFault[], stderr = ""): Error | undefined {
  const idle = faults.find(({ hits }) => hits === 0);
  if (!idle) return undefined;
  const hint = idle.fault.kill
    ? "only a program can be killed, and it must make a call that matches"
    : "no call matched it; --trace-exec shows the calls";
  const message = `the fault ${idle} never fired\n${stderr}`.trimEnd();
  return Object.assign(new Errno("ERR_FAULT_UNUSED", message), { hint });
}

export class ScriptFaults implements TestScript {
  readonly all: ActiveFault[] = [];
  private pending: ActiveFault[] = [];
  /** The faults of the running step, and of any `call` steps that enclose it. */
  private active: readonly ActiveFault[] = [];
  private isProgramOnly = false;
  private onKill: Supervision["onKill"];

  constructor(
    readonly folder: string,
    private readonly tempDir: string,
    private readonly disks: readonly Disk[],
  ) {}

  /** The faults for osfile's own system calls. There are none in a step that only runs a program. */
  readonly own = (): readonly ActiveFault[] => (this.isProgramOnly ? [] : this.active);

  addFault(fault: Fault): void {
    const added = new ActiveFault(fault);
    this.all.push(added);
    this.pending.push(added);
  }

  beginStep: TestScript["beginStep"] = ({ isProgramOnly, isBackground }) => {
    this.isProgramOnly = isProgramOnly;
    if (this.pending.length === 0) return undefined;
    const [outer, added] = [this.active, this.pending];
    this.active = [...outer, ...added];
    this.pending = [];
    return () => {
      this.active = outer;
      // A background program has until the end of the script.
      return isBackground ? undefined : neverFired(added);
    };
  };

  supervision(): Supervision {
    return { faults: this.active, roots: [this.folder, this.tempDir], onKill: this.onKill };
  }

  sweepCrashes(run: () => Promise<unknown>, check: () => Promise<void>): Promise<number> {
    return sweepCrashes({
      folders: [this.folder, this.tempDir],
      disks: this.disks,
      check,
      run: (fault, onKill) => {
        const outer = this.active;
        [this.active, this.onKill] = [[...outer, fault], onKill];
        return run().finally(() => ([this.active, this.onKill] = [outer, undefined]));
      },
    });
  }
}

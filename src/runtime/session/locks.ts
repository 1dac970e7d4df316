import { hasCode, ifPossible } from "../../kernel/errno.js";
import type { LockOptions, LockSet } from "../../lock/lock-set.js";
import { Os } from "../../os/os.js";
import type { Invocation } from "../command.js";
import type { FilesystemView } from "./filesystem-view.js";
import type { SessionJournals } from "./journals.js";

/** The locks that a session holds. */
export class SessionLocks {
  private held: LockSet | undefined;

  constructor(
    private readonly invocation: Invocation,
    private readonly view: FilesystemView,
    private readonly journals: SessionJournals,
    /** Aborted if a lock is lost, which stops the run. */
    private readonly lostLock: AbortController,
  ) {}

  /** Waits for locks, and returns the function that releases them. */
  async take(paths: readonly string[], options: LockOptions): Promise<() => void> {
    const release = await this.wait(paths, options);
    try {
      // The previous holder may have died during the wait, and left its work half done.
      await this.journals.recover();
    } catch (error) {
      ifPossible(release);
      throw error;
    }
    return release;
  }

  private async wait(paths: readonly string[], options: LockOptions): Promise<() => void> {
    const { view } = this;
    const { output, settings } = this.invocation;
    const { LockSet } = await import("../../lock/lock-set.js");
    this.held ??= new LockSet(new Os(view.confine(view.unjournaled)), {
      onWait(message, isWorrying) {
        if (isWorrying || output.stderr.isTerminal) output.notice(message);
      },
      onLost: (error) => this.lostLock.abort(error),
    });
    const timeout = settings.dryRun ? 0 : (options.timeout ?? settings.lockTimeout);
    try {
      return await this.held.take(paths, { ...options, timeout });
    } catch (error) {
      if (!settings.dryRun || !hasCode(error, "ELOCKED")) throw error;
      output.notice(`a real run would wait for ${(error as { path?: string }).path}`);
      return () => {};
    }
  }
}

import { childOf } from "../../base/paths.js";
import { runToEnd } from "../../base/work.js";
import type { Journal } from "../../journal/journal.js";
import { AT_FDCWD } from "../../kernel/constants.js";
import { ifPossible } from "../../kernel/errno.js";
import { lookUp } from "../../kernel/look-up.js";
import { JOURNAL_NAME } from "../../kernel/reserved-names.js";
import { isFailure } from "../../os/errors.js";
import { rehearsed } from "../../tree/rehearsal.js";
import type { Invocation } from "../command.js";
import type { FilesystemView } from "./filesystem-view.js";
import type { Transactions } from "./transactions.js";

/**
 * What a session does about an interrupted run in its working folder. `required` recovers it or
 * fails, and hides the journal from steps. `if-possible` recovers it, or prints a notice and
 * continues. `none` leaves it alone.
 */
export type RecoveryPolicy = "required" | "if-possible" | "none";

/** A session's access to the journal. Most runs never need one, so its code is loaded on demand. */
export class SessionJournals {
  private loaded: Transactions | undefined;

  constructor(
    private readonly invocation: Invocation,
    private readonly view: FilesystemView,
    private readonly policy: RecoveryPolicy,
  ) {}

  /** The journal that is recording changes, if any. */
  get current(): Journal | undefined {
    return this.loaded?.journal;
  }

  async transactions(): Promise<Transactions> {
    const { Transactions } = await import("./transactions.js");
    const { invocation, view } = this;
    return (this.loaded ??= new Transactions(invocation, view.unjournaled, (inner) =>
      view.use(inner),
    ));
  }

  /** Recovers the interrupted runs in the working folder, as the policy says. */
  async recover(): Promise<void> {
    const { policy, invocation } = this;
    const path = childOf(invocation.settings.journal ?? "", JOURNAL_NAME);
    const findJournal = (): unknown => lookUp(invocation.host.kernel, AT_FDCWD, path);
    if (policy === "none" || !ifPossible(findJournal)) return;
    try {
      const { otherHosts } = await (await this.transactions()).recover();
      for (const host of otherHosts)
        invocation.output.notice(`leaving a run of the host ${host} alone: it may be under way`);
    } catch (error) {
      // Carry on if allowed: anyone can put a journal in a shared folder, and this command may be
      // the one that frees a full disk.
      if (policy === "required" || !isFailure(error)) throw error;
      invocation.output.notice(`skipping a journal: ${error.message}`);
    }
  }

  removeTemporary(path: string): void {
    const { os } = this.view;
    if (!this.current) return os.removeAll(path);
    const work = rehearsed({ os }, function* (job) {
      yield job.os.removeAll(path);
    });
    this.current.discarding(() => runToEnd(work));
  }
}

import type { Change } from "../../kernel/change.js";
import { AT_FDCWD } from "../../kernel/constants.js";
import type { Kernel } from "../../kernel/kernel.js";
import { onSyscall } from "../../os/errors.js";
import { Os } from "../../os/os.js";
import { announcing, type AnnouncingKernel } from "../../wrappers/announce.js";
import { confined } from "../../wrappers/confine.js";
import { hidingJournals } from "../../wrappers/hide-journal.js";
import type { Invocation } from "../command.js";

/**
 * The filesystem as a run's commands see it. From the system up, the wrappers are the trace, the
 * dry run, the journal, `--root`, and the reports of `-v`. This class adds the last two.
 */
export class FilesystemView {
  /** The file API for steps. It is replaced by a journaling one during an atomic task. */
  os!: Os;
  /** Under `--diff`, the changes that have been reported. */
  readonly changes: Change[] = [];
  private announcer: AnnouncingKernel | undefined;

  constructor(
    private readonly invocation: Invocation,
    /** The kernel without the journal. Locks use it, so a rollback does not undo them. */
    readonly unjournaled: Kernel,
    private readonly hidesJournals: boolean,
  ) {
    this.use(unjournaled);
  }

  /** Rebuilds `os` on top of `inner`, when a journal starts or stops. */
  use(inner: Kernel): void {
    const { settings, output } = this.invocation;
    let kernel = this.confine(this.hidesJournals ? hidingJournals(inner) : inner);
    if (settings.verbose || settings.dryRun) {
      kernel = this.announcer = announcing(kernel, (change) => {
        if (settings.diff) this.changes.push(change);
        output.change(change);
      });
      output.beforePrinting = this.announcer.flushChange;
    }
    this.os = new Os(kernel);
  }

  /** Under `--root`, confines a kernel to the working directory, which is then the root. */
  confine(kernel: Kernel): Kernel {
    return this.invocation.settings.root === undefined ? kernel : confined(kernel, () => AT_FDCWD);
  }

  /** The file API for osfile's own look-ups, which `--trace` must not show. */
  untraced(): Os {
    const { settings, host } = this.invocation;
    return settings.trace ? new Os(this.confine(host.kernel)) : this.os;
  }

  /** The absolute path of the working directory. */
  workingFolder(): string {
    return onSyscall("getwd", () => this.invocation.host.kernel.getcwd());
  }

  endCommand(): void {
    this.announcer?.endCommand();
  }
}

import { announcing, type AnnouncingKernel } from "../../wrappers/announce.js";
import { confined } from "../../wrappers/confine.js";
import { AT_FDCWD, AT_SYMLINK_NOFOLLOW } from "../../kernel/constants.js";
import { hasCode, ifPossible } from "../../kernel/errno.js";
import { hidingJournals } from "../../wrappers/hide-journal.js";
import type { Kernel } from "../../kernel/kernel.js";
import { JOURNAL_NAME } from "../../kernel/reserved-names.js";
import { inSlices, type Work } from "../../base/work.js";
import type { LockOptions, LockSet } from "../../lock/lock-set.js";
import { isFailure, onSyscall, refusal } from "../../os/errors.js";
import { File } from "../../os/file.js";
import { Os } from "../../os/os.js";
import type { Context, Front, Outcome, StepCommand } from "../command.js";
import type { GLOBAL_OPTIONS } from "../options/global.js";
import type { Output } from "../output/output.js";
import type { ValuesOf } from "../arguments/parameters.js";
import { hasPatternWords } from "../globs/pattern-words.js";
import type { Signals } from "../process/signals.js";
import type { Transactions } from "./transactions.js";

export type Settings = Partial<ValuesOf<typeof GLOBAL_OPTIONS>>;

/**
 * What is done about a run that died: it is recovered, and steps see no journal; it is recovered if
 * that can be done; or it is left.
 */
export type Recovery = "required" | "if-possible" | "none";

/**
 * One run's view of the filesystem: the kernel, wrapped as the global options ask. From the system
 * up, the wrappers are the trace, the dry run, the journal, the root and the naming of changes.
 */
export class Session {
  /** It is another one while a journal is kept. */
  os!: Os;
  readonly output: Output;
  readonly signals: Signals;
  readonly settings: Settings;
  readonly programs: Front["programs"];
  /** How many programs a dry run has passed over. */
  skippedPrograms = 0;
  private announcer: AnnouncingKernel | undefined;
  private readonly stopper = new AbortController();
  private locks: LockSet | undefined;
  private journals: Transactions | undefined;

  constructor(
    private readonly front: Front,
    /** The kernel below the wrappers that locks pass by. */
    private readonly lower: Kernel,
    private readonly recovery: Recovery,
  ) {
    const { signals } = front;
    this.settings = front.settings;
    this.output = front.output;
    this.programs = front.programs;
    this.signals = { ...signals, stop: AbortSignal.any([signals.stop, this.stopper.signal]) };
    this.use(lower);
  }

  private use(inner: Kernel): void {
    const { settings, output } = this;
    let kernel = this.confine(this.recovery === "required" ? hidingJournals(inner) : inner);
    if (settings.verbose || settings.dryRun) {
      kernel = this.announcer = announcing(kernel, (change) => output.change(change));
      output.beforePrinting = this.announcer.flushChange;
    }
    this.os = new Os(kernel);
  }

  /** With `--root`, the working directory is the root. */
  private confine(kernel: Kernel): Kernel {
    return this.settings.root === undefined ? kernel : confined(kernel, () => AT_FDCWD);
  }

  /** For a look that is not the user's own operation. */
  untraced(): Os {
    return this.settings.trace ? new Os(this.confine(this.front.host.kernel)) : this.os;
  }

  /** The absolute path that relative ones start from. */
  workingFolder(): string {
    return onSyscall("getwd", () => this.front.host.kernel.getcwd());
  }

  /** Where a temporary file goes if no directory is named; the empty string is the system's. */
  get tempDir(): string {
    return this.settings.root === undefined ? (this.front.tempDir ?? "") : ".";
  }

  async transactions(): Promise<Transactions> {
    const { Transactions } = await import("./transactions.js");
    return (this.journals ??= new Transactions(this.front, this.lower, (inner) => this.use(inner)));
  }

  /** Settles the runs that died in the working folder. */
  async recover(): Promise<void> {
    const { recovery, front } = this;
    const look = (): unknown =>
      front.host.kernel.fstatat(AT_FDCWD, JOURNAL_NAME, AT_SYMLINK_NOFOLLOW);
    if (recovery === "none" || !ifPossible(look)) return;
    try {
      await (await this.transactions()).recover();
    } catch (error) {
      // Anyone can put a journal in a shared folder, and a command may be what mends a full disk.
      if (recovery === "required" || !isFailure(error)) throw error;
      this.output.notice(`passing over a journal: ${error.message}`);
    }
  }

  /** Removes a temporary file or folder, which no rollback is to bring back. */
  removeTemporary(path: string): void {
    const remove = (): void => this.os.removeAll(path);
    const journal = this.journals?.journal;
    if (journal) journal.discarding(remove);
    else remove();
  }

  /** Waits for locks, and returns what releases them. The loss of one stops the run. */
  async lock(paths: readonly string[], options: LockOptions): Promise<() => void> {
    const release = await this.take(paths, options);
    try {
      // The last holder may have died meanwhile, and left its work half done.
      await this.recover();
    } catch (error) {
      ifPossible(release);
      throw error;
    }
    return release;
  }

  private async take(paths: readonly string[], options: LockOptions): Promise<() => void> {
    const { output, settings } = this;
    const { LockSet } = await import("../../lock/lock-set.js");
    this.locks ??= new LockSet(new Os(this.confine(this.lower)), {
      onWait(message, worrying) {
        if (worrying || output.stderr.isTerminal) output.notice(message);
      },
      onLost: (error) => this.stopper.abort(error),
    });
    const timeout = settings.dryRun ? 0 : (options.timeout ?? settings.lockTimeout);
    try {
      return await this.locks.take(paths, { ...options, timeout });
    } catch (error) {
      if (!settings.dryRun || !hasCode(error, "ELOCKED")) throw error;
      output.notice(`a real run would wait for ${(error as { path?: string }).path}`);
      return () => {};
    }
  }

  async runProgram(words: readonly string[], context: Context): Promise<void> {
    const [program = ""] = words;
    if (!this.settings.dryRun) {
      this.journals?.journal?.noteProgram(program);
      return (await import("../process/run-program.js")).runProgram(words, context);
    }
    this.skippedPrograms++;
    if (context.results !== this.output) {
      const reason = "the dry run stops here: it runs no program, and needs this one's output";
      throw refusal("exec", program, reason, "ERR_DRY_RUN");
    }
    this.output.notice(`not running ${program}: what it would change is not foreseen`);
  }

  /** Runs a command to its end. Most end within their first slice, and then there is no promise. */
  execute(command: StepCommand, args: never, context: Context): Outcome | Promise<Outcome> {
    return hasPatternWords(command, args)
      ? this.reviewAndStart(command, args, context)
      : this.start(command, args, context);
  }

  private async reviewAndStart(
    command: StepCommand,
    args: never,
    context: Context,
  ): Promise<Outcome> {
    const { reviewPatternWords } = await import("../globs/literal-patterns.js");
    const addHint = await inSlices(reviewPatternWords(command, args, context), context.signal);
    const fail = (error: Error): void => context.fail(addHint(error));
    try {
      return await this.start(command, args, { ...context, fail });
    } catch (error) {
      throw addHint(error);
    }
  }

  private start(command: StepCommand, args: never, context: Context): Outcome | Promise<Outcome> {
    context.signal.throwIfAborted();
    let rest: Promise<Outcome> | undefined;
    try {
      const outcome = command.run(args, context);
      if (outcome instanceof Promise) rest = outcome;
      else if (typeof outcome !== "object" || outcome instanceof File) return outcome;
      else {
        const first = outcome.next();
        if (first.done) return first.value;
        rest = this.perform(outcome, context.signal);
      }
      return rest.finally(() => this.endCommand());
    } finally {
      if (!rest) this.endCommand();
    }
  }

  endCommand(): void {
    this.announcer?.endCommand();
    this.journals?.journal?.endStep();
  }

  /** Runs work in slices, and keeps what it prints from piling up. */
  perform<T>(work: Work<T>, signal: AbortSignal): Promise<T> {
    return inSlices(printing(work, this.output), signal).finally(() => work.return(undefined as T));
  }
}

function* printing<T>(work: Work<T>, output: Output): Work<T> {
  const { stdout } = output;
  for (; ; yield) {
    if (stdout.isFull || (!stdout.isEmpty && stdout.isTerminal)) yield* output.flush();
    const step = work.next();
    if (step.done) return step.value;
  }
}

import { announcing, type AnnouncingKernel } from "../kernel/announce.js";
import { confined } from "../kernel/confine.js";
import { AT_FDCWD } from "../kernel/constants.js";
import type { Kernel } from "../kernel/kernel.js";
import { traced } from "../kernel/trace.js";
import { inSlices, type Work } from "../kernel/work.js";
import type { LockOptions, LockSet } from "../lock/lock-set.js";
import { onSyscall } from "../os/errors.js";
import { Os } from "../os/os.js";
import type { Context, Front, Outcome, Signals, StepCommand } from "./command.js";
import type { GLOBAL_OPTIONS } from "./global-options.js";
import type { Output } from "./output.js";
import type { ValuesOf } from "./parameters.js";

export type Settings = Partial<ValuesOf<typeof GLOBAL_OPTIONS>>;

/** One run's view of the filesystem: the kernel, wrapped as the global options ask. */
export class Session {
  readonly os: Os;
  readonly output: Output;
  readonly signals: Signals;
  readonly settings: Settings;
  readonly programs: Front["programs"];
  private readonly host: Os;
  /** The kernel below the wrappers that locks pass by. */
  private readonly lower: Kernel;
  private readonly announcer: AnnouncingKernel | undefined;
  private readonly stopper = new AbortController();
  private locks: LockSet | undefined;

  constructor({ settings, output, signals, host, programs }: Front) {
    this.settings = settings;
    this.output = output;
    this.host = host;
    this.programs = programs;
    this.signals = { ...signals, stop: AbortSignal.any([signals.stop, this.stopper.signal]) };
    let kernel: Kernel = host.kernel;
    if (settings.trace) kernel = traced(kernel, (call) => output.call(call));
    this.lower = kernel;
    kernel = this.confine(kernel);
    if (settings.verbose) {
      kernel = this.announcer = announcing(kernel, (change) => output.change(change));
      output.beforePrinting = this.announcer.flushChange;
    }
    this.os = new Os(kernel);
  }

  /** With `--root`, the working directory is the root. */
  private confine(kernel: Kernel): Kernel {
    return this.settings.root === undefined ? kernel : confined(kernel, () => AT_FDCWD);
  }

  /** The absolute path that relative ones start from. */
  workingFolder(): string {
    return onSyscall("getwd", () => this.host.kernel.getcwd());
  }

  /** Where a temporary file goes if no directory is named; the empty string is the system's. */
  get tempDir(): string {
    return this.settings.root === undefined ? "" : ".";
  }

  /** Waits for locks, and returns what releases them. The loss of one stops the run. */
  async lock(paths: readonly string[], options: LockOptions): Promise<() => void> {
    const { output } = this;
    const { LockSet } = await import("../lock/lock-set.js");
    this.locks ??= new LockSet(new Os(this.confine(this.lower)), {
      onWait(message, worrying) {
        if (worrying || output.stderr.isTerminal) output.notice(message);
      },
      onLost: (error) => this.stopper.abort(error),
    });
    return this.locks.take(paths, {
      ...options,
      timeout: options.timeout ?? this.settings.lockTimeout,
    });
  }

  async runProgram(words: readonly string[], context: Context): Promise<void> {
    await (await import("./run-program.js")).runProgram(words, context);
  }

  /** Runs a command to its end. */
  async execute(
    command: StepCommand,
    args: never,
    context: Omit<Context, "os" | "session">,
  ): Promise<Outcome> {
    try {
      const outcome = command.run(args, { ...context, os: this.os, session: this });
      const isWork = typeof outcome === "object" && Symbol.iterator in outcome;
      return await (isWork ? this.perform(outcome, context.signal) : outcome);
    } finally {
      this.announcer?.endCommand();
    }
  }

  /** Runs work in slices, and keeps what it prints from piling up. */
  perform<T>(work: Work<T>, signal: AbortSignal): Promise<T> {
    const { output } = this;
    function* printing(): Work<T> {
      try {
        for (;;) {
          const step = work.next();
          if (step.done) return step.value;
          if (output.stdout.isFull || (!output.stdout.isEmpty && output.stdout.isTerminal))
            yield* output.flush();
          yield;
        }
      } finally {
        work.return(undefined as T);
      }
    }
    return inSlices(printing(), signal);
  }
}

/** Runs `body` in a session that is set up and taken down around it. */
export async function inSession<T>(
  front: Front,
  body: (session: Session) => Promise<T>,
): Promise<T> {
  const { settings, host, output } = front;
  if (settings.root !== undefined) host.chdir(settings.root);
  const session = new Session(front);
  const release = settings.lock?.length
    ? await session.lock(settings.lock, { signal: session.signals.stop })
    : undefined;
  let result: T;
  try {
    result = await body(session);
  } catch (error) {
    try {
      release?.();
    } catch (second) {
      output.error(second as Error);
    }
    throw error;
  }
  release?.();
  return result;
}

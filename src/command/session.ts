import { announcing, type AnnouncingKernel } from "../kernel/announce.js";
import type { Kernel } from "../kernel/kernel.js";
import { traced } from "../kernel/trace.js";
import { inSlices, type Work } from "../kernel/work.js";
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
  private readonly announcer: AnnouncingKernel | undefined;

  constructor({ settings, output, signals, host }: Front) {
    this.settings = settings;
    this.output = output;
    this.signals = signals;
    let kernel: Kernel = host.kernel;
    if (settings.trace) kernel = traced(kernel, (call) => output.call(call));
    if (settings.verbose) {
      kernel = this.announcer = announcing(kernel, (change) => output.change(change));
      output.beforePrinting = this.announcer.flushChange;
    }
    this.os = new Os(kernel);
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
  return body(new Session(front));
}

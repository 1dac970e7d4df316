import { inSlices } from "../../base/work.js";
import { File } from "../../os/file.js";
import type { Invocation, Outcome, StepCommand } from "../command.js";
import type { Context } from "../context.js";
import { hasPatternWords } from "../globs/pattern-words.js";
import { runWhilePrinting } from "../output/run-while-printing.js";
import type { FilesystemView } from "./filesystem-view.js";
import type { SessionJournals } from "./journals.js";

/** Runs a command, whether that returns its outcome, a promise, or work to be done in slices. */
export class Scheduler {
  constructor(
    private readonly invocation: Invocation,
    private readonly view: FilesystemView,
    private readonly journals: SessionJournals,
  ) {}

  execute(command: StepCommand, args: never, context: Context): Outcome | Promise<Outcome> {
    return hasPatternWords(command, args)
      ? this.reviewAndStart(command, args, context)
      : this.start(command, args, context);
  }

  /** Marks the end of a command, for the reports of `-v` and for the journal. */
  endCommand(): void {
    this.view.endCommand();
    this.journals.current?.endStep();
  }

  private async reviewAndStart(
    command: StepCommand,
    args: never,
    context: Context,
  ): Promise<Outcome> {
    const { reviewPatternWords } = await import("../globs/literal-patterns.js");
    const options = {
      untraced: this.view.untraced(),
      expand: this.invocation.settings.expand === true,
    };
    const review = reviewPatternWords(command, args, context, options);
    const addHint = await inSlices(review, context.signal);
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
        rest = runWhilePrinting(outcome, this.invocation.output, context.signal);
      }
      return rest.finally(() => this.endCommand());
    } finally {
      if (!rest) this.endCommand();
    }
  }
}

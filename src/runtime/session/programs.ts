import { refusal } from "../../os/errors.js";
import type { Invocation } from "../command.js";
import type { StepContext } from "../context.js";
import type { Signals } from "../process/signals.js";
import type { FilesystemView } from "./filesystem-view.js";
import type { SessionJournals } from "./journals.js";

/** Runs a session's programs, or in a dry run skips them. */
export class SessionPrograms {
  /** How many programs a dry run has skipped. */
  skipped = 0;

  constructor(
    private readonly invocation: Invocation,
    private readonly view: FilesystemView,
    private readonly journals: SessionJournals,
    private readonly signals: Signals,
  ) {}

  async run(words: readonly string[], step: StepContext): Promise<void> {
    const { settings, output, programs } = this.invocation;
    const [program = ""] = words;
    if (settings.dryRun) return this.skip(program, step);
    this.journals.current?.noteProgram(program);
    const { runProgram } = await import("../process/run-program.js");
    const cwd = this.view.workingFolder();
    await runProgram(words, step, { ...programs, cwd, output, signals: this.signals });
  }

  private skip(program: string, { results }: StepContext): void {
    const { output } = this.invocation;
    this.skipped++;
    if (results !== output) {
      const reason =
        "the dry run stops here: it runs no programs, but this program's output is needed";
      throw refusal("exec", program, reason, "ERR_DRY_RUN");
    }
    output.notice(`not running ${program}: a dry run cannot show what it would change`);
  }
}

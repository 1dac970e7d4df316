import { realPath } from "../../filepath/absolute.js";
import { Errno, errno, isPossible } from "../../kernel/errno.js";
import { PathError, refusal, withHint } from "../../os/errors.js";
import type { UnknownContent } from "../../wrappers/dry-run/unknown-content.js";
import type { Invocation } from "../command.js";
import type { ProgramOptions, StepContext } from "../context.js";
import type { Signals } from "../process/signals.js";
import type { FilesystemView } from "./filesystem-view.js";
import type { SessionJournals } from "./journals.js";

const READS_ONLY_HINT = "if the program changes nothing, exec --reads-only lets a dry run run it";

/** Runs a session's programs, or in a dry run skips them. */
export class SessionPrograms {
  /** How many programs a dry run has skipped. */
  skipped = 0;
  /** Set in a dry run. */
  unknown: UnknownContent | undefined;

  constructor(
    private readonly invocation: Invocation,
    private readonly view: FilesystemView,
    private readonly journals: SessionJournals,
    private readonly signals: Signals,
  ) {}

  async run(words: readonly string[], step: StepContext, options: ProgramOptions): Promise<void> {
    const { settings, output, programs } = this.invocation;
    const [program = ""] = words;
    const { dir, readsOnly } = options;
    if (dir !== undefined && !this.view.os.stat(dir).isDir)
      throw new PathError("chdir", dir, errno("ENOTDIR"));
    if (settings.dryRun && !readsOnly) return this.skip(program, step, options);
    if (!readsOnly) this.journals.current?.noteProgram(program);
    const { runProgram } = await import("../process/run-program.js");
    const cwd = dir === undefined ? this.view.workingFolder() : this.realPathOf(dir, program);
    const env = { ...programs.env, ...step.exported, ...options.env };
    const [name] = Object.entries(env).find(([, value]) => value?.includes("\0")) ?? [];
    if (name) throw refusal("exec", program, `the variable ${name} holds a NUL byte`, "EINVAL");
    await runProgram(
      words,
      step,
      { ...programs, env, cwd, output, signals: this.signals },
      options,
    );
  }

  /** Returns the error that stops a dry run, if the step's result rests on a skipped program's output. */
  endStep(isResultNeeded: boolean): Error | undefined {
    if (!this.unknown?.endStep() || !isResultNeeded) return undefined;
    const reason =
      "the dry run stops here: it runs no programs, but this step needs what one would have written";
    return withHint(new Errno("ERR_DRY_RUN", reason), READS_ONLY_HINT);
  }

  private realPathOf(dir: string, program: string): string {
    const { settings, host } = this.invocation;
    if (settings.dryRun && !isPossible(() => host.stat(dir)))
      throw refusal(
        "exec",
        program,
        `the dry run stops here: ${dir} exists only in its memory`,
        "ERR_DRY_RUN",
      );
    return realPath(host, dir);
  }

  private skip(
    program: string,
    { results, isCondition }: StepContext,
    { stdout }: ProgramOptions,
  ): void {
    const { output } = this.invocation;
    this.skipped++;
    if (isCondition || (results !== output && !stdout)) {
      const needed = isCondition ? "result" : "output";
      const reason = `the dry run stops here: it runs no programs, but this program's ${needed} is needed`;
      throw withHint(refusal("exec", program, reason, "ERR_DRY_RUN"), READS_ONLY_HINT);
    }
    if (stdout) this.unknown?.use();
    output.notice(
      stdout
        ? `not running ${program}: the dry run goes on as if it had printed nothing`
        : `not running ${program}: a dry run cannot show what it would change`,
    );
  }
}

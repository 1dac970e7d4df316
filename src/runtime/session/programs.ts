import { realPath } from "../../filepath/absolute.js";
import { Errno, errno, isPossible } from "../../kernel/errno.js";
import { PathError, refusal, withHint } from "../../os/errors.js";
import type { UnknownContent } from "../../wrappers/dry-run/unknown-content.js";
import type { Invocation } from "../command.js";
import type { ProgramOptions, StepContext } from "../context.js";
import type { BackgroundProgram } from "../process/background.js";
import { markNeverStarted } from "../process/never-started.js";
import type { ProgramSetup } from "../process/run-program.js";
import type { Supervision } from "../process/supervisor.js";
import type { TracedCall } from "../../wrappers/trace.js";
import { quoted, UsageError } from "../../values/usage-error.js";
import type { Signals } from "../process/signals.js";
import type { FilesystemView } from "./filesystem-view.js";
import type { SessionJournals } from "./journals.js";

const READS_ONLY_HINT = "if the program changes nothing, exec --reads-only lets a dry run run it";

/** Node cannot pass on a NUL, and would replace bytes that are not UTF-8. */
function checkEnvironment(program: string, env: NodeJS.ProcessEnv): void {
  for (const [name, value = ""] of Object.entries(env)) {
    const problem = value.includes("\0")
      ? "holds a NUL byte"
      : !value.isWellFormed() && "is not UTF-8";
    if (problem) throw refusal("exec", program, `the variable ${name} ${problem}`, "EINVAL");
  }
}

/** Runs a session's programs, or in a dry run skips them. */
export class SessionPrograms {
  /** How many programs a dry run has skipped. */
  skipped = 0;
  /** Set in a dry run. */
  unknown: UnknownContent | undefined;
  private readonly background = new Map<string, BackgroundProgram>();

  constructor(
    private readonly invocation: Invocation,
    private readonly view: FilesystemView,
    private readonly journals: SessionJournals,
    private readonly signals: Signals,
  ) {}

  async run(words: readonly string[], step: StepContext, options: ProgramOptions): Promise<void> {
    const setup = this.prepare(words, step, options);
    if (setup)
      await (await import("../process/run-program.js")).runProgram(words, step, setup, options);
  }

  async start(
    words: readonly string[],
    step: StepContext,
    options: ProgramOptions,
  ): Promise<string | undefined> {
    const setup = this.prepare(words, step, options, true);
    if (!setup) return undefined;
    const program = new (await import("../process/background.js")).BackgroundProgram(words);
    const id = String(await program.start(step, setup, options));
    this.background.set(id, program);
    return id;
  }

  async wait(ids: readonly string[], step: StepContext): Promise<void> {
    for (const [id, program] of this.inBackground("wait", ids)) {
      await program.wait(step).catch((error) => {
        step.signal.throwIfAborted();
        step.fail(error);
      });
      this.background.delete(id);
    }
  }

  kill(ids: readonly string[], signal: NodeJS.Signals): void {
    for (const [, program] of this.inBackground("kill", ids)) program.kill(signal);
  }

  async endBackground(): Promise<void> {
    for (const program of this.background.values()) await program.end();
  }

  private inBackground(op: string, ids: readonly string[]): [string, BackgroundProgram][] {
    if (ids.length === 0) return [...this.background];
    return ids.map((id) => {
      const program = this.background.get(id);
      if (program) return [id, program];
      throw new UsageError(
        `${op}: ${quoted(id)} is not a program that runs in the background`,
        "start one with p := exec --background PROGRAM; it can be waited for once",
      );
    });
  }

  /** Returns undefined if a dry run skips the program. */
  private prepare(
    words: readonly string[],
    step: StepContext,
    options: ProgramOptions,
    isBackground = false,
  ): ProgramSetup | void {
    const { settings, output, programs } = this.invocation;
    const [program = ""] = words;
    const { dir, readsOnly } = options;
    if (dir !== undefined) this.requireDirectory(dir);
    if (settings.dryRun && !readsOnly) return this.skip(program, step, options, isBackground);
    if (!readsOnly) this.journals.current?.noteProgram(program);
    const cwd = dir === undefined ? this.view.workingFolder() : this.realPathOf(dir, program);
    const env = { ...programs.env, ...step.exported, ...options.env };
    checkEnvironment(program, env);
    return {
      ...programs,
      env,
      cwd,
      output,
      signals: this.signals,
      supervision: this.supervision(),
    };
  }

  private requireDirectory(dir: string): void {
    try {
      if (!this.view.os.stat(dir).isDir) throw new PathError("chdir", dir, errno("ENOTDIR"));
    } catch (error) {
      throw markNeverStarted(error);
    }
  }

  private supervision(): Supervision | undefined {
    const { settings, output, script } = this.invocation;
    const own = script?.supervision();
    if (!settings.traceExec) return own?.faults.length ? own : undefined;
    function trace(call: TracedCall): void {
      output.call(call);
      output.flushIfReady();
    }
    return { faults: [], roots: [this.view.workingFolder()], ...own, trace };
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
    isBackground: boolean,
  ): void {
    const { output } = this.invocation;
    this.skipped++;
    if (isCondition || (results !== output && !stdout)) {
      const needed = isCondition ? "result" : "output";
      const reason = `the dry run stops here: it runs no programs, but this program's ${needed} is needed`;
      const error = refusal("exec", program, reason, "ERR_DRY_RUN");
      throw isBackground ? error : withHint(error, READS_ONLY_HINT);
    }
    if (stdout) this.unknown?.use();
    output.notice(
      stdout
        ? `not running ${program}: the dry run goes on as if it had printed nothing`
        : `not running ${program}: a dry run cannot show what it would change`,
    );
  }
}

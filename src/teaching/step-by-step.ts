import type { Invocation } from "../runtime/command.js";
import { Scope } from "../runtime/session/scope.js";
import type { Session } from "../runtime/session/session.js";
import type { BoundStep } from "../task/bound-step.js";
import { checkOsfile } from "../task/check.js";
import { Checker } from "../task/checker.js";
import { Frame } from "../task/frame.js";
import { Includes } from "../task/includes.js";
import { parseOsfile } from "../task/parse.js";
import type { Plan } from "../task/plan.js";
import { TaskRunner } from "../task/run.js";
import type { FrameHooks } from "../task/step-runner.js";
import { type Assignment, type Osfile, plainText, type Step } from "../task/syntax.js";
import { File } from "../os/file.js";
import { withErrnoName } from "../runtime/output/error-report.js";
import { Capture } from "../task/capture.js";
import { StepError } from "../task/step-error.js";
import type { Source } from "../values/text.js";
import { UsageError } from "../values/usage-error.js";

/** The shell's task, which is checked and run a few lines at a time. */
export class StepByStep {
  readonly frame: Frame;
  private readonly source: Source = { name: "shell", lines: [] };
  private readonly plan: Plan;
  private readonly runner: TaskRunner;
  private readonly locks = new Scope();
  private before: BoundStep | undefined;

  constructor(
    private readonly invocation: Invocation,
    private readonly session: Session,
    /** Whether `expect` may inspect a program's output, which then goes through a pipe. */
    private readonly watchesPrograms: boolean,
    hooks: FrameHooks = {
      onAllowedError: (error) => session.output.notice(`as allowed: ${withErrnoName(error)}`),
    },
  ) {
    const { source } = this;
    this.plan = this.check(parseOsfile(source));
    this.runner = new TaskRunner(this.plan, session, hooks);
    this.frame = new Frame(
      this.runner,
      { name: "shell", source },
      new Scope(this.locks),
      this.runner.outermost(),
    );
  }

  /** The names that completion offers after `$` and after `call`. */
  get names(): { variables: string[]; tasks: Osfile["tasks"] } {
    const { assignments, tasks } = this.plan.file;
    return { variables: [...this.frame.environment.locals.keys(), ...assignments.keys()], tasks };
  }

  /** Checks the lines, and runs them. */
  async run(lines: string[], signal: AbortSignal): Promise<void> {
    const { source, plan, frame, invocation } = this;
    const { locals } = frame.environment;
    const first = source.lines.length + 1;
    source.lines.push(...lines);
    const typed = parseOsfile(source, new Includes(invocation.host, source, "-"), first);
    if (/^\s*(?:atomic )?task /.test(lines[0]!) && typed.tasks.size > 0)
      throw new UsageError(
        "the shell takes steps, and no tasks",
        "include FILE brings in a file's tasks, for call",
      );
    if (
      /^\s*include /.test(lines[0]!) &&
      typed.assignments.get("include")?.source !== source &&
      typed.tasks.get("default")?.source !== source
    )
      return this.include(typed);

    frame.steps.setting.signal = signal;
    const checker = new Checker(plan, invocation.steps, source, true, locals.keys());
    for (const assignment of typed.assignments.values()) await this.assign(assignment, checker);
    const body = typed.tasks.get("default")?.body ?? [];
    if (typed.exports.length > 0) body.push({ kind: "export", names: typed.exports });
    checker.block(body, this.before);
    for (const statement of body) if (statement.kind === "step") this.warnOfBareHandles(statement);
    const last = body.at(-1);
    const bound = last?.kind === "step" ? plan.steps.get(last) : undefined;
    if (last && !bound?.command.inspectsPreviousStep) {
      this.before =
        (bound?.startsProgram || bound?.call) && !this.watchesPrograms ? undefined : bound;
      if (this.before) this.before.isWatched = true;
    }
    try {
      await frame.block(body);
    } finally {
      if (this.runner.mustStop) await this.runner.rollBack(undefined, async () => {});
    }
  }

  /** Runs lines without printing their output or their errors. Returns the first error. */
  async runSilently(lines: string[], signal: AbortSignal): Promise<Error | undefined> {
    const { setting } = this.frame.steps;
    const [{ results, mayFail }, { hooks }, { before }] = [setting, this.runner, this];
    const { onAllowedError } = hooks;
    Object.assign(setting, { results: new Capture(), mayFail: true });
    hooks.onAllowedError = undefined;
    try {
      await this.run(lines, signal);
      return undefined;
    } catch (error) {
      signal.throwIfAborted();
      return error instanceof StepError ? error.cause : (error as Error);
    } finally {
      Object.assign(setting, { results, mayFail });
      hooks.onAllowedError = onAllowedError;
      // The step before is no longer the one that the user has typed.
      if (this.before !== before) this.before = undefined;
    }
  }

  /** `write f` names a file, though a handle `$f` was probably meant. */
  private warnOfBareHandles(step: Step): void {
    const bound = this.plan.steps.get(step)!;
    for (const [key, words] of bound.binding)
      for (const name of words.map(plainText)) {
        const { kind } = bound.parameter(key);
        const value = this.frame.environment.locals.get(name ?? "")?.content;
        if (kind?.isPath && kind.takesHandle && value instanceof File && value.name() !== name)
          this.session.output.notice(`${name} here is a file's name; the handle is $${name}`);
      }
  }

  /** Runs the deferred steps, and releases all that the steps hold. */
  async end(onError: (error: Error) => void): Promise<void> {
    await this.frame.scope.end(onError);
    await this.locks.end(onError);
  }

  private check(file: Osfile): Plan {
    const { invocation, session } = this;
    const sources = {
      environment: invocation.programs.env,
      workingFolder: () => session.view.workingFolder(),
    };
    return checkOsfile(file, [], invocation.steps, sources);
  }

  private async assign({ name, value, isDefault }: Assignment, checker: Checker): Promise<void> {
    if (isDefault && (checker.locals.has(name) || this.plan.variables.find(name)?.content)) return;
    checker.value(value);
    await this.frame.assign(name, value);
  }

  /** Adds a file's tasks and variables. They replace earlier ones of the same names. */
  private include({ assignments, tasks, exports }: Osfile): void {
    const { file, steps } = this.plan;
    const plan = this.check({
      source: file.source,
      assignments: new Map([...file.assignments, ...assignments]),
      tasks: new Map([...file.tasks, ...tasks]),
      exports: [...file.exports, ...exports],
    });
    // The deferred steps of the shell are among the earlier ones.
    Object.assign(this.plan, plan, { steps: new Map([...steps, ...plan.steps]) });
  }
}

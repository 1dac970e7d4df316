import type { Invocation } from "../runtime/command.js";
import { Scope } from "../runtime/session/scope.js";
import type { Session } from "../runtime/session/session.js";
import type { BoundStep } from "../task/bound-step.js";
import { Checker, checkOsfile, type Plan } from "../task/check.js";
import { Frame } from "../task/frame.js";
import { parseOsfile } from "../task/parse.js";
import type { Source } from "../values/text.js";
import { UsageError } from "../values/usage-error.js";

/** The shell's task, which is checked and run a few lines at a time. */
export class StepByStep {
  readonly frame: Frame;
  private readonly source: Source = { name: "shell", lines: [] };
  private readonly plan: Plan;
  private readonly locks = new Scope();
  private before: BoundStep | undefined;

  constructor(
    private readonly invocation: Invocation,
    session: Session,
    /** Whether `expect` may inspect a program's output, which then goes through a pipe. */
    private readonly watchesPrograms: boolean,
  ) {
    const sources = {
      environment: invocation.programs.env,
      workingFolder: () => session.view.workingFolder(),
    };
    this.plan = checkOsfile(parseOsfile(this.source), [], invocation.steps, sources);
    this.frame = new Frame(this.plan, session, "shell", new Scope(this.locks), {
      onAllowedError: (error) => session.output.notice(`as allowed: ${error.message}`),
    });
  }

  /** Checks the lines, and runs them. */
  async run(lines: string[], signal: AbortSignal): Promise<void> {
    const { source, plan, frame } = this;
    const first = source.lines.length + 1;
    source.lines.push(...lines);
    const { assignments, tasks } = parseOsfile(source, first);
    if (/^\s*(?:atomic )?task /.test(lines[0]!) && tasks.size > 0)
      throw new UsageError("the shell takes steps, and no tasks", "osfile run runs an Osfile");
    for (const { name, value } of assignments.values()) frame.assign(name, value);

    const body = tasks.get("default")?.body ?? [];
    new Checker(plan, this.invocation.steps, true, frame.locals.keys()).block(body, this.before);
    const last = body.at(-1);
    const bound = last?.kind === "step" ? plan.steps.get(last) : undefined;
    if (last && !bound?.command.inspectsPreviousStep) {
      const runsProgram = bound?.command.name === "exec" || bound?.binding.has("program");
      this.before = runsProgram && !this.watchesPrograms ? undefined : bound;
      if (this.before) this.before.isWatched = true;
    }
    frame.signal = signal;
    await frame.block(body);
  }

  /** Runs the deferred steps, and releases all that the steps hold. */
  async end(onError: (error: Error) => void): Promise<void> {
    await this.frame.scope.end(onError);
    await this.locks.end(onError);
  }
}

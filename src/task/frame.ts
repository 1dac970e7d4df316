import type { Outcome } from "../runtime/command.js";
import type { PreviousStep, StepContext } from "../runtime/context.js";
import { errorFields } from "../runtime/output/error-report.js";
import { Mismatch } from "../runtime/mismatch.js";
import type { Scope } from "../runtime/session/scope.js";
import type { Session } from "../runtime/session/session.js";
import { Errno } from "../kernel/errno.js";
import { decode } from "../base/utf8.js";
import { inSlices, isTurnDue, takeTurn } from "../base/work.js";
import { isFailure } from "../os/errors.js";
import { File } from "../os/file.js";
import type { Position } from "../values/text.js";
import { UsageError } from "../values/usage-error.js";
import type { BoundStep } from "./bound-step.js";
import { Capture } from "./capture.js";
import type { Plan } from "./check.js";
import { argumentsOf, loopValues, pathExists } from "./step-arguments.js";
import { StepError } from "./step-error.js";
import type { For, If, Statement, Step, Word } from "./syntax.js";
import { evaluate, type Lookup, type Value, variablesIn } from "./words.js";

type Locals = Map<string, Value | undefined>;

/** The state of a running step. */
interface StepRun {
  step: Step;
  bound: BoundStep;
  signal: AbortSignal;
  capture: Capture | undefined;
  /** How many programs the dry run had skipped when the step began. */
  skippedPrograms: number;
  errors: Error[];
  stderr: Buffer[];
  /** The error that ends the task, if any. */
  fatal: unknown;
}

const ErrUnexpectedSuccess = new Errno(
  "ERR_UNEXPECTED_SUCCESS",
  "the step was to fail, but it succeeded",
);

export interface FrameHooks {
  /** Awaited before each step. */
  beforeStep?(step: Step): Promise<void>;
  /** Called with the error of a step that must fail (`!`) or may fail (`?`). */
  onAllowedError?(error: Error): void;
  /** Receives a failure that fails the run only at its end. Without this hook, the task stops. */
  onLateFailure?(error: Error): void;
  /** Returns true to let a failed `expect` pass, as `test --update` does. */
  accepts?(step: Step, mismatch: Mismatch): boolean;
  /** Suppresses the summary at the end of the run. */
  isSilent?: boolean;
}

/** A running task: executes its statements, and holds its local variables and clean-ups. */
export class Frame {
  /** The local variables. One has no value if its `:=` is in a block that was skipped. */
  readonly locals: Locals = new Map();
  stepsRun = 0;
  /** Stops the steps, but not the deferred ones. */
  signal: AbortSignal;
  private previous: PreviousStep | undefined;

  constructor(
    private readonly plan: Plan,
    private readonly session: Session,
    private readonly taskName: string,
    readonly scope: Scope,
    private readonly hooks: FrameHooks = {},
  ) {
    this.signal = session.signals.stop;
  }

  assign(name: string, word: Word): void {
    this.locals.set(name, evaluate(word, this.lookupIn(this.locals)));
  }

  private readonly handles = (): [string, File][] =>
    [...this.locals].flatMap(([name, value]): [string, File][] =>
      value?.content instanceof File ? [[name, value.content]] : [],
    );

  /** Runs statements. At the first step that fails, reports the error and throws it. */
  async block(statements: Statement[]): Promise<void> {
    for (const statement of statements) {
      if (statement.kind === "step") {
        const rest = this.step(statement);
        if (rest) await rest;
      } else if (statement.kind === "defer") this.defer(statement.step);
      else if (statement.kind === "for") await this.loop(statement);
      else await this.branch(statement);
    }
  }

  private lookupIn(locals: Locals): Lookup {
    return (name, at) => {
      if (!locals.has(name)) return this.plan.variables.get(name, at);
      const value = locals.get(name);
      if (!value) throw new UsageError(`$${name} is not set: the step that sets it did not run`);
      return value;
    };
  }

  /** Reports an error with its source position, and returns the error to throw. */
  private failure(at: Position, error: unknown): unknown {
    if (!isFailure(error) && !(error instanceof UsageError)) return error;
    const placed = new StepError(this.plan.source, at, error);
    this.session.output.error(placed);
    return placed;
  }

  /**
   * Declares the variables that a skipped block would have set, so that they do not fall back on
   * environment variables of the same names.
   */
  private declareSkipped(statements: Statement[] = []): void {
    for (const statement of statements) {
      if (statement.kind === "if") this.declareSkipped(statement.otherwise);
      if ("body" in statement) this.declareSkipped(statement.body);
      const name = statement.kind === "step" ? statement.keep : undefined;
      if (name && !this.locals.has(name)) this.locals.set(name, this.plan.variables.declared(name));
    }
  }

  private async branch(statement: If): Promise<void> {
    let exists: boolean;
    try {
      const finding = pathExists(statement.path, this.lookupIn(this.locals), this.session.view.os);
      exists = await inSlices(finding, this.signal);
    } catch (error) {
      throw this.failure(statement.path, error);
    }
    const { test, body, otherwise = [] } = statement;
    const [taken, other] = exists === (test === "exists") ? [body, otherwise] : [otherwise, body];
    await this.block(taken);
    this.declareSkipped(other);
  }

  private async loop(statement: For): Promise<void> {
    const { name, over, body } = statement;
    let values: Value[] = [];
    if (Array.isArray(over)) {
      try {
        const finding = loopValues(over, this.lookupIn(this.locals), this.session.view.os);
        values = await inSlices(finding, this.signal);
      } catch (error) {
        throw this.failure(statement, error);
      }
    } else {
      const capture = new Capture();
      await this.step(over, this.locals, this.signal, capture);
      values = capture.items().map((content) => ({ content }));
    }
    const [hadOuter, outer] = [this.locals.has(name), this.locals.get(name)];
    for (const value of values) {
      this.locals.set(name, value);
      await this.block(body);
    }
    if (hadOuter) this.locals.set(name, outer);
    else this.locals.delete(name);
    if (values.length === 0) this.declareSkipped(body);
  }

  /** Schedules a step for the end of the task. As in Go, its variables are evaluated now. */
  private defer(step: Step): void {
    const names = step.words.flatMap(variablesIn).map(({ name }) => name);
    const locals: Locals = new Map(
      names.filter((name) => this.locals.has(name)).map((name) => [name, this.locals.get(name)]),
    );
    this.scope.defer(() => this.step(step, locals, this.session.signals.force));
  }

  /** Runs a step. Returns a promise only if it must wait, since most steps cost less than one. */
  private step(
    step: Step,
    locals = this.locals,
    signal = this.signal,
    into?: Capture,
  ): Promise<void> | void {
    const { beforeStep } = this.hooks;
    if (!beforeStep && !isTurnDue()) return this.start(step, locals, signal, into);
    return (beforeStep?.(step) ?? takeTurn()).then(() => this.start(step, locals, signal, into));
  }

  private start(
    step: Step,
    locals: Locals,
    signal: AbortSignal,
    into?: Capture,
  ): Promise<void> | void {
    signal.throwIfAborted();
    const { session } = this;
    const { output } = session;
    const bound = this.plan.steps.get(step)!;
    const isKept = step.keep !== undefined;
    const capture =
      into ?? (isKept || bound.isWatched ? new Capture(isKept ? undefined : output) : undefined);
    const skippedPrograms = session.programs.skipped;
    const run: StepRun = {
      step,
      bound,
      signal,
      capture,
      skippedPrograms,
      errors: [],
      stderr: [],
      fatal: undefined,
    };
    const context: StepContext = {
      results: capture ?? output,
      fail: (error) => this.fail(run, error),
      failLater: (error) => this.failLater(run, error),
      task: this.scope,
      isKept,
      previous: this.previous,
      handles: this.handles,
      onStderr: bound.isWatched ? (piece) => run.stderr.push(piece) : undefined,
      signal,
    };

    this.stepsRun++;
    output.beginStep(`${this.taskName}: ${step.text}`);
    let outcome: Outcome | Promise<Outcome> = undefined;
    try {
      const args =
        bound.fixedArguments ?? argumentsOf(bound, this.lookupIn(locals), session.view.os, signal);
      outcome =
        args instanceof Promise
          ? args.then((found) => session.execute(bound.command, found as never, context))
          : session.execute(bound.command, args as never, context);
    } catch (error) {
      this.fail(run, error);
    }
    if (!(outcome instanceof Promise)) return this.finish(run, outcome);
    return outcome.catch((error) => this.fail(run, error)).then((value) => this.finish(run, value));
  }

  /** Records a step's error, and reports it at once unless the step's `!` or `?` allows it. */
  private fail(run: StepRun, error: unknown): void {
    const { step } = run;
    if (isFailure(error)) {
      if (!step.prefix && error instanceof Mismatch && this.hooks.accepts?.(step, error)) return;
      run.errors.push(error);
      // Under `!`, a misspelt program must not count as the expected failure.
      const neverRan = step.prefix === "!" && "neverStarted" in error && !run.bound.isWatched;
      if (step.prefix && !neverRan && error.code !== "ERR_DRY_RUN")
        return this.hooks.onAllowedError?.(error);
    }
    const placed = this.failure(step, error);
    if (!run.fatal || !isFailure(error)) run.fatal = placed;
  }

  private failLater(run: StepRun, error: Error): void {
    const { onLateFailure } = this.hooks;
    if (!onLateFailure || run.step.prefix) return this.fail(run, error);
    run.errors.push(error);
    onLateFailure(this.failure(run.step, error) as Error);
  }

  private finish(run: StepRun, outcome: Outcome): Promise<void> | void {
    const { step, bound, capture, errors } = run;
    const { output, programs } = this.session;
    if (step.prefix === "!" && errors.length === 0 && programs.skipped === run.skippedPrograms)
      run.fatal ??= this.failure(step, ErrUnexpectedSuccess);
    output.endStep();
    if (output.json)
      output.record({
        event: "step",
        task: this.taskName,
        line: step.line,
        command: bound.command.name,
        text: step.text,
        ok: run.fatal === undefined && (errors.length === 0 || step.prefix !== undefined),
        error: errors[0] && errorFields(errors[0]),
      });
    if (bound.isWatched) {
      const stderr = decode(Buffer.concat(run.stderr));
      this.previous = { output: () => capture?.text() ?? "", errors, stderr };
    }
    if (run.fatal) throw run.fatal;
    if (step.keep) this.locals.set(step.keep, { content: outcome ?? capture!.text() });
    if (!output.stdout.isEmpty) return inSlices(output.flush(), run.signal);
  }
}

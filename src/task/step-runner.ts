// Runs single steps for a task: gives each its context, and reports how it ended.
import { decode } from "../base/utf8.js";
import { inSlices, isTurnDue, takeTurn } from "../base/work.js";
import { Errno } from "../kernel/errno.js";
import { isFailure } from "../os/errors.js";
import { File } from "../os/file.js";
import type { Outcome } from "../runtime/command.js";
import type { PreviousStep, StepContext } from "../runtime/context.js";
import { Mismatch } from "../runtime/mismatch.js";
import { hintAtParents } from "../runtime/options/parents.js";
import { errorFields } from "../runtime/output/error-report.js";
import type { Results } from "../runtime/output/output.js";
import { hasNeverStarted } from "../runtime/process/never-started.js";
import type { Scope } from "../runtime/session/scope.js";
import type { Session } from "../runtime/session/session.js";
import type { Position, Source } from "../values/text.js";
import { UsageError } from "../values/usage-error.js";
import type { BoundStep } from "./bound-step.js";
import { Capture } from "./capture.js";
import type { Environment } from "./environment.js";
import type { Plan } from "./plan.js";
import { argumentsOf } from "./step-arguments.js";
import { StepError } from "./step-error.js";
import type { Step, Task } from "./syntax.js";
import { evaluate, hasEmptyElement, type Lookup, textOf, type Value } from "./words.js";

export interface FrameHooks {
  /** Awaited before each step. */
  beforeStep?(step: Step): Promise<void>;
  /** Called after a step that an `expect` could inspect, unless it ends the task. */
  afterStep?(step: Step, result: PreviousStep): void;
  /** Awaited after a task's last statement, while its handles are still open. */
  afterBody?(task: Task, environment: Environment, session: Session): Promise<void>;
  /** Called with the error of a step that must fail (`!`) or may fail (`?`). */
  onAllowedError?(error: Error): void;
  /** Returns true to let a failed `expect` pass, as `test --update` does. */
  accepts?(step: Step, mismatch: Mismatch): boolean;
  /** Suppresses the summary at the end of the run. */
  isSilent?: boolean;
}

/** What a task takes over from the task that calls it, or else from the run. */
export interface Setting {
  results: Results;
  signal: AbortSignal;
  exported: Readonly<Record<string, string>>;
  /** A caller's `?`, `!` or `if ok` allows it to fail, so its errors are not printed. */
  mayFail: boolean;
  /** Receives a failure that fails the run only at its end. Without it, the task stops. */
  onLateFailure?(error: Error): void;
}

/** What the tasks of one run share. */
export interface RunState {
  plan: Plan;
  session: Session;
  hooks: FrameHooks;
  stepsRun: number;
  /** Whether a failure must end the run, even if a caller allows it. */
  mustStop: boolean;
  call(task: Task, values: Map<string, Value>, setting: Setting): Promise<void>;
}

/** A step's values, once every `$(...)` that it needs has run. */
export interface Prepared {
  lookup: Lookup;
  exported?: Record<string, string>;
}

export interface StepOptions {
  prepared?: Prepared;
  signal?: AbortSignal;
  /** Takes the step's output. */
  into?: Capture;
  /** The step is that of a `$(...)` in a word. */
  isInWord?: boolean;
  /** The step is that of `if ok`. This gets the answer. */
  onVerdict?(isOk: boolean): void;
}

/** The state of a running step. */
interface StepRun {
  step: Step;
  bound: BoundStep;
  environment: Environment;
  options: StepOptions;
  capture: Capture | undefined;
  args: Record<string, unknown> | undefined;
  /** How many programs the dry run had skipped when the step began. */
  skippedPrograms: number;
  errors: Error[];
  stderr: Buffer[];
  /** Ends the faults that a test script has put on this step. */
  endFaults: (() => Error | undefined) | undefined;
  /** The error that ends the task, if any. */
  fatal: unknown;
}

/** These end the run, whatever `!`, `?` or `if ok` says. */
const NEVER_ALLOWED: unknown[] = ["ERR_DRY_RUN", "ERR_SKIPPED", "ERR_FAULT_UNUSED"];
const NO_OPTIONS: StepOptions = {};
const ErrUnexpectedSuccess = new Errno(
  "ERR_UNEXPECTED_SUCCESS",
  "the step was to fail, but it succeeded",
);

export class StepRunner {
  private previous: PreviousStep | undefined;

  constructor(
    private readonly state: RunState,
    private readonly taskName: string,
    private readonly scope: Scope,
    readonly setting: Setting,
  ) {}

  /** Reports an error with its source position, and returns the error to throw. */
  failure(source: Source, at: Position, error: unknown): unknown {
    if (!isFailure(error) && !(error instanceof UsageError)) return error;
    const placed = new StepError(source, at, error);
    if (!this.setting.mayFail) this.state.session.output.error(placed);
    return placed;
  }

  /** The output of the step of a `$(...)`, without its last line end. */
  readonly substitute = async (step: Step, environment: Environment): Promise<Value> => {
    const into = new Capture();
    await this.run(step, environment, { into, isInWord: true });
    return { content: into.text().replace(/\r$/, ""), emptyVariable: into.emptyVariable };
  };

  async prepare(step: Step, environment: Environment): Promise<Prepared> {
    const bound = this.state.plan.steps.get(step)!;
    try {
      const lookup = await environment.prepare(step.words);
      const needsExports = bound.startsProgram || bound.call;
      return {
        lookup,
        exported: needsExports ? await environment.exported(!bound.startsProgram) : undefined,
      };
    } catch (error) {
      throw this.failure(bound.source, step, error);
    }
  }

  /** Runs a step. Returns a promise only if it must wait, since most steps cost less than one. */
  run(step: Step, environment: Environment, options = NO_OPTIONS): Promise<void> | void {
    const { beforeStep } = this.state.hooks;
    const bound = this.state.plan.steps.get(step)!;
    if (!beforeStep && !isTurnDue() && !bound.needsPreparing && !bound.call)
      return this.start(step, bound, environment, options);
    return (async () => {
      if (beforeStep && !options.isInWord) await beforeStep(step);
      else if (isTurnDue()) await takeTurn();
      const prepared = options.prepared ?? (await this.prepare(step, environment));
      await this.start(step, bound, environment, { ...options, prepared });
    })();
  }

  private start(
    step: Step,
    bound: BoundStep,
    environment: Environment,
    options: StepOptions,
  ): Promise<void> | void {
    const { state, setting } = this;
    const { session } = state;
    const { prepared, signal = setting.signal, into, onVerdict } = options;
    signal.throwIfAborted();
    const isKept = step.keep !== undefined;
    const capture =
      into ??
      (isKept || bound.isWatched ? new Capture(isKept ? undefined : setting.results) : undefined);
    const skippedPrograms = session.programs.skipped;
    const run: StepRun = {
      step,
      bound,
      environment,
      options,
      capture,
      args: undefined,
      skippedPrograms,
      errors: [],
      stderr: [],
      endFaults:
        options.isInWord || bound.command.setsFault
          ? undefined
          : session.script?.beginStep({
              isProgramOnly: bound.startsProgram && !bound.call && !bound.binding.has("stdout"),
              isBackground: bound.binding.has("background"),
            }),
      fatal: undefined,
    };
    const lookup = prepared?.lookup ?? environment.lookup;
    const context: StepContext = {
      results: capture ?? setting.results,
      fail: (error) => this.fail(run, error),
      failLater: (error) => this.failLater(run, error),
      task: this.scope,
      isKept,
      keepSecond: (content) => environment.locals.set(step.keepSecond!, { content }),
      isCondition: onVerdict !== undefined,
      exported: prepared?.exported,
      call: bound.call && (() => this.call(run, context, lookup)),
      previous: this.previous,
      handles: () => handlesIn(environment),
      onStderr: bound.isWatched ? (piece) => run.stderr.push(piece) : undefined,
      signal,
    };

    state.stepsRun++;
    session.output.beginStep(`${this.taskName}: ${step.text}`);
    let outcome: Outcome | Promise<Outcome> = undefined;
    try {
      if (bound.command.onlyInScript && !session.script)
        throw new UsageError(
          `${bound.command.name} works only in a test script`,
          "run the file with osfile test",
        );
      const args =
        bound.fixedArguments ??
        argumentsOf(bound, lookup, { os: session.view.os, messages: session.output, signal });
      if (capture && bound.command.buildsText)
        capture.emptyVariable = emptyVariableIn(step, lookup, options);
      const execute = (found: unknown): Outcome | Promise<Outcome> =>
        session.execute(bound.command, (run.args = found as never), context);
      outcome = args instanceof Promise ? args.then(execute) : execute(args);
    } catch (error) {
      this.fail(run, error);
    }
    if (!(outcome instanceof Promise)) return this.finish(run, outcome);
    return outcome.catch((error) => this.fail(run, error)).then((value) => this.finish(run, value));
  }

  private async call(
    { step, bound }: StepRun,
    { results, signal, exported = {} }: StepContext,
    lookup: Lookup,
  ): Promise<void> {
    const { task, values } = bound.call!;
    const given = new Map<string, Value>();
    for (const [name, word] of values) {
      const value = evaluate(word, lookup);
      // A handle is passed as its path: an atomic task could not roll back a write through it.
      given.set(name, { ...value, content: textOf(value) });
    }
    const isAllowed = step.prefix !== undefined;
    const { mayFail, onLateFailure } = this.setting;
    const setting = {
      results,
      signal,
      exported,
      mayFail: mayFail || isAllowed,
      onLateFailure: isAllowed ? undefined : onLateFailure,
    };
    try {
      await this.state.call(task, given, setting);
    } catch (error) {
      // To a caller that allows a failure, the failure of the task's step is that of the call.
      const isTolerable =
        isAllowed &&
        error instanceof StepError &&
        isFailure(error.cause) &&
        !NEVER_ALLOWED.includes(error.code);
      throw isTolerable && !this.state.mustStop ? error.cause : error;
    }
  }

  /** Records a step's error, and reports it at once unless the step's `!` or `?` allows it. */
  private fail(run: StepRun, error: unknown): void {
    const { step, bound } = run;
    const { hooks } = this.state;
    if (isFailure(error)) {
      if (!step.prefix && error instanceof Mismatch && hooks.accepts?.(step, error)) return;
      run.errors.push(error);
      // Under `!`, a misspelt program, or a check that could not be made, is not the expected failure.
      const isUnchecked = bound.command.name === "expect" && !(error instanceof Mismatch);
      const neverRan =
        step.prefix === "!" && (isUnchecked || (hasNeverStarted(error) && !bound.isWatched));
      if (step.prefix && !neverRan && !NEVER_ALLOWED.includes(error.code))
        return run.options.onVerdict ? undefined : hooks.onAllowedError?.(error);
    }
    if (run.args) hintAtParents(this.state.session.view.untraced(), bound.command, run.args, error);
    const placed = this.failure(bound.source, step, error);
    if (!run.fatal || !isFailure(error)) run.fatal = placed;
  }

  private failLater(run: StepRun, error: Error): void {
    const { onLateFailure } = this.setting;
    if (!onLateFailure || run.step.prefix) return this.fail(run, error);
    run.errors.push(error);
    onLateFailure(this.failure(run.bound.source, run.step, error) as Error);
  }

  private finish(run: StepRun, outcome: Outcome): Promise<void> | void {
    const { step, bound, capture, errors, options } = run;
    const { output, programs } = this.state.session;
    const unfired = run.endFaults?.();
    if (unfired) run.fatal ??= this.failure(bound.source, step, unfired);
    if (step.prefix === "!" && errors.length === 0 && programs.skipped === run.skippedPrograms)
      run.fatal ??= this.failure(bound.source, step, ErrUnexpectedSuccess);
    const unknown = programs.endStep(
      step.keep !== undefined || !!(options.into ?? options.onVerdict),
    );
    if (unknown) run.fatal ??= this.failure(bound.source, step, unknown);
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
      const ranProgram = bound.startsProgram || bound.command.waitsForPrograms === true;
      this.previous = { output: () => capture?.text() ?? "", errors, stderr, ranProgram };
    }
    if (run.fatal) throw run.fatal;
    if (bound.isWatched) this.state.hooks.afterStep?.(step, this.previous!);
    options.onVerdict?.(errors.length === 0);
    if (step.keep)
      run.environment.locals.set(step.keep, {
        content: outcome ?? capture!.text(),
        emptyVariable: capture!.emptyVariable,
      });
    if (!output.stdout.isEmpty)
      return inSlices(output.flush(), options.signal ?? this.setting.signal);
  }
}

/** Outside a `$(...)`, a step may build a name with an optional part: `x := echo app$suffix`. */
function emptyVariableIn(
  { words }: Step,
  lookup: Lookup,
  { isInWord }: StepOptions,
): string | undefined {
  return words
    .filter((word) => isInWord || hasEmptyElement(word, lookup))
    .map((word) => evaluate(word, lookup).emptyVariable)
    .find((name) => name !== undefined);
}

function handlesIn({ locals }: Environment): [string, File][] {
  return [...locals].flatMap(([name, value]): [string, File][] =>
    value?.content instanceof File ? [[name, value.content]] : [],
  );
}

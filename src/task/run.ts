import { inSlices, pendingSignals } from "../base/work.js";
import { Scope } from "../runtime/session/scope.js";
import type { Session } from "../runtime/session/session.js";
import type { Transaction } from "../runtime/session/transactions.js";
import { counted } from "../values/size.js";
import { SourceError } from "../values/text.js";
import { Frame } from "./frame.js";
import { inGroups, inOrder } from "./order.js";
import type { Plan } from "./plan.js";
import type { FrameHooks, RunState, Setting } from "./step-runner.js";
import type { Task } from "./syntax.js";
import type { Value } from "./words.js";

/** What a run did. */
export interface Summary {
  /** The tasks that ran to their end, in order. */
  tasks: string[];
  /** How many steps ran. */
  steps: number;
}

interface CallOf {
  task: Task;
  values: Map<string, Value>;
}

function earlier(a: Transaction | undefined, b: Transaction | undefined): Transaction | undefined {
  return a && b && b.savepoint < a.savepoint ? b : (a ?? b);
}

/** Runs tasks, with their dependencies and transactions. */
export class TaskRunner implements RunState {
  stepsRun = 0;
  /** The tasks that have run because they were named or are dependencies. */
  readonly finished = new Set<Task>();
  /** The outermost task that was started last. */
  current: string | undefined;
  /** The locks of the atomic task that is under way, which must outlast its commit. */
  private atomicLocks: Scope | undefined;
  /**
   * A called atomic task that failed while a journal was kept already. A journal records nothing
   * after a rollback, so that waits until the callers have ended.
   */
  private postponed: Transaction | undefined;

  constructor(
    readonly plan: Plan,
    readonly session: Session,
    readonly hooks: FrameHooks = {},
  ) {}

  get mustStop(): boolean {
    return this.postponed !== undefined;
  }

  /** The setting of a task that no other has called. */
  outermost(onLateFailure?: (error: Error) => void): Setting {
    const { output, signals } = this.session;
    return { results: output, signal: signals.stop, exported: {}, mayFail: false, onLateFailure };
  }

  async call(task: Task, values: Map<string, Value>, setting: Setting): Promise<void> {
    for (const group of inGroups(inOrder(this.plan.file, [task.name], this.finished)))
      await this.runGroup(group, setting, { task, values });
  }

  /** Runs tasks that commit or roll back together. Throws the first failure, after the clean-up. */
  async runGroup(group: readonly Task[], setting: Setting, call?: CallOf): Promise<void> {
    const { output, journals } = this.session;
    let failure: Error | undefined;
    function onError(error: Error): void {
      failure ??= error;
      if (!setting.mayFail) output.error(error);
    }
    const outerLocks = this.atomicLocks;
    const locks = new Scope();
    const releaseLocks = (): Promise<void> => locks.end(onError);
    const isAtomic = group.at(-1)!.atomic;
    const isNested = call !== undefined && journals.current !== undefined;
    const transaction = isAtomic ? (await journals.transactions()).begin() : undefined;
    if (isAtomic) this.atomicLocks ??= locks;
    const finishedBefore = this.finished.size;
    for (const task of group) {
      const values = task === call?.task ? call.values : undefined;
      if (!values && this.finished.has(task)) continue;
      if (!call) this.current = task.name;
      const scope = new Scope(this.atomicLocks ?? locks);
      const frame = new Frame(
        this,
        task,
        scope,
        isAtomic ? { ...setting, onLateFailure: undefined } : setting,
      );
      await this.runBody(frame, task, values).catch(onError);
      await scope.end(onError);
      this.session.scheduler.endCommand();
      if (transaction) await inSlices(pendingSignals());
      // The signal is the real cause: a program may have exited only because it was forwarded.
      if (setting.signal.aborted) onError((failure = setting.signal.reason as Error));
      if (failure) break;
      if (!values) this.finished.add(task);
    }
    this.atomicLocks = outerLocks;

    try {
      if (!failure) transaction?.commit();
    } catch (error) {
      onError(error as Error);
    }
    if (!failure) await transaction?.free().catch(onError);
    else if (isNested) this.postponed = earlier(this.postponed, transaction);
    else await this.rollBack(transaction, releaseLocks).catch(onError);
    if (failure && transaction)
      for (const task of [...this.finished].slice(finishedBefore)) this.finished.delete(task);
    await releaseLocks();
    if (failure) throw failure;
  }

  /** Rolls back `own`, or else what has been postponed. */
  async rollBack(own: Transaction | undefined, releaseLocks: () => Promise<void>): Promise<void> {
    const transaction = own ?? this.postponed;
    this.postponed = undefined;
    await transaction?.rollBack(releaseLocks);
  }

  private async runBody(
    frame: Frame,
    task: Task,
    values: Map<string, Value> | undefined,
  ): Promise<void> {
    const given = (name: string): Value | undefined =>
      values ? values.get(name) : this.plan.variables.supplied(name);
    const lacking = task.parameters.find(({ name, fallback }) => !fallback && !given(name));
    if (lacking)
      throw new SourceError(
        task.source,
        lacking,
        `the task ${task.name} needs a value for ${lacking.name}`,
      );
    await frame.bind(task.parameters, given);
    await frame.block(task.body);
    await this.hooks.afterBody?.(task, frame.environment, this.session);
  }
}

/** Runs a plan's tasks. A failure is reported when it happens, and thrown after the clean-up. */
export async function runTasks(plan: Plan, session: Session, hooks?: FrameHooks): Promise<Summary> {
  const { output } = session;
  const runner = new TaskRunner(plan, session, hooks);
  let failure: Error | undefined;
  let late: { error: Error; task: string | undefined } | undefined;
  const setting = runner.outermost((error) => (late ??= { error, task: runner.current }));
  try {
    for (const group of inGroups(plan.tasks)) await runner.runGroup(group, setting);
  } catch (error) {
    failure = error as Error;
    output.error(failure);
  }

  const summary: Summary = {
    tasks: [...runner.finished].map(({ name }) => name),
    steps: runner.stepsRun,
  };
  const steps = counted(summary.steps, "step");
  const ending = failure ? "did not finish" : "had a step that failed";
  let failed = runner.current;
  if (late && !failure) ({ error: failure, task: failed } = late);
  if (output.json)
    output.record({ event: "summary", ok: !failure, ...summary, failed: failure && failed });
  else if (!hooks?.isSilent)
    output.notice(
      failure
        ? `task ${failed} ${ending}; ${steps} ran`
        : `done: ${counted(summary.tasks.length, "task")}, ${steps}`,
    );
  if (failure) throw failure;
  return summary;
}

import { Scope } from "../runtime/session/scope.js";
import type { Session } from "../runtime/session/session.js";
import type { Transaction } from "../runtime/session/transactions.js";
import { inSlices, pendingSignals } from "../base/work.js";
import { counted } from "../values/size.js";
import type { Plan } from "./check.js";
import { Frame, type FrameHooks } from "./frame.js";
import { inGroups } from "./order.js";

export interface Summary {
  /** The tasks that ran to their end, in order. */
  tasks: string[];
  /** How many steps ran. */
  steps: number;
}

/** Runs a plan's tasks. A failure is reported when it happens, and thrown after the clean-up. */
export async function runTasks(plan: Plan, session: Session, hooks?: FrameHooks): Promise<Summary> {
  const { output } = session;
  const { stop } = session.signals;
  const summary: Summary = { tasks: [], steps: 0 };
  let failure: Error | undefined;
  let failed: string | undefined;
  let late: { error: Error; task: string } | undefined;
  function onError(error: Error): void {
    failure ??= error;
    output.error(error);
  }

  async function end(transaction: Transaction, releaseLocks: () => Promise<void>): Promise<void> {
    try {
      if (!failure) transaction.commit();
    } catch (error) {
      onError(error as Error);
    }
    if (failure) return transaction.rollBack(releaseLocks);
    await transaction.free();
  }

  for (const group of inGroups(plan.tasks)) {
    const locks = new Scope();
    const releaseLocks = (): Promise<void> => locks.end(onError);
    const isAtomic = group.at(-1)!.atomic;
    const transaction = isAtomic ? (await session.journals.transactions()).begin() : undefined;
    for (const task of group) {
      const onLateFailure = (error: Error): void => {
        late ??= { error, task: task.name };
      };
      const taskHooks = isAtomic ? hooks : { ...hooks, onLateFailure };
      const frame = new Frame(plan, session, task.name, new Scope(locks), taskHooks);
      await frame.block(task.body).catch(onError);
      await frame.scope.end(onError);
      session.scheduler.endCommand();
      if (transaction) await inSlices(pendingSignals());
      // The signal is the real cause: a program may have exited only because it was forwarded.
      if (stop.aborted) {
        failure = stop.reason as Error;
        onError(failure);
      }
      summary.steps += frame.stepsRun;
      failed = task.name;
      if (failure) break;
    }
    if (transaction) await end(transaction, releaseLocks).catch(onError);
    await releaseLocks();
    if (failure) break;
    for (const { name } of group) summary.tasks.push(name);
  }

  const steps = counted(summary.steps, "step");
  const ending = failure ? "did not finish" : "had a step that failed";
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

// Under a journal, each change must wait until its entry is on the device. A rehearsal runs an
// operation once without changing anything, so that one sync covers the entries of all its changes.
import type { Work } from "../base/work.js";
import type { Kernel } from "../kernel/kernel.js";
import { each } from "../os/each.js";
import { isFailure } from "../os/errors.js";
import { Os } from "../os/os.js";
import { emptyTally, type Job } from "./job.js";

/** A `Job`, or a command's `Context`. */
type Actor = Pick<Job, "os"> & Partial<Job>;

const ignore = (): void => {};

/** Logs the changes that `work` would make. Without a journal, it does nothing. */
export function* rehearse(kernel: Kernel, work: (kernel: Kernel) => Work): Work {
  const { journal } = kernel;
  if (!journal?.startRehearsal()) return;
  try {
    yield* work(kernel.unannounced ?? kernel);
  } catch (error) {
    // The real run meets the same failure, and reports it.
    if (!isFailure(error)) throw error;
  } finally {
    journal.endRehearsal();
  }
}

/** The same job on another kernel, with nothing reported or counted. */
export function muted<T extends Actor>(job: T, kernel: Kernel): T {
  const os = new Os(kernel);
  return { ...job, os, fail: ignore, failLater: ignore, notice: ignore, tally: emptyTally() };
}

/** Runs `work`. Under a journal, it first rehearses it, or `rehearsal` in its place. */
export function* rehearsed<T extends Actor>(
  job: T,
  work: (job: T) => Work,
  rehearsal: (job: T) => Work = work,
): Work {
  const { kernel } = job.os;
  try {
    yield* rehearse(kernel, (quiet) => rehearsal(muted(job, quiet)));
    yield* work(job);
  } finally {
    kernel.journal?.dropPlans();
  }
}

/** Like `each`, with a rehearsal of the operands that are paths. */
export function eachRehearsed<Operand, T extends Actor & Pick<Job, "fail">>(
  operands: readonly Operand[],
  job: T,
  action: (operand: Operand, job: T) => Work<unknown> | void,
): Work {
  const on = (some: readonly Operand[], actor: T): Work =>
    each(some, actor, (operand) => action(operand, actor));
  const paths = (): Operand[] => operands.filter((operand) => typeof operand === "string");
  return rehearsed(
    job,
    (actor) => on(operands, actor),
    (actor) => on(paths(), actor),
  );
}

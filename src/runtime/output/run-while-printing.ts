import { inSlices, type Work } from "../../base/work.js";
import type { Output } from "./output.js";

/** Runs work in time slices, and flushes its output between them so that the buffer stays small. */
export function runWhilePrinting<T>(
  work: Work<T>,
  output: Output,
  signal: AbortSignal,
): Promise<T> {
  return inSlices(withFlushes(work, output), signal).finally(() => work.return(undefined as T));
}

function* withFlushes<T>(work: Work<T>, output: Output): Work<T> {
  const { stdout } = output;
  for (; ; yield) {
    if (stdout.isFull || (!stdout.isEmpty && stdout.isTerminal)) yield* output.flush();
    const step = work.next();
    if (step.done) return step.value;
  }
}

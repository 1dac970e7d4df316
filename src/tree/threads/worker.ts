// The entry point of a worker thread. It runs batches of operations on descriptors that the main
// thread holds open.
import { type MessagePort, workerData } from "node:worker_threads";
import type { Kernel } from "../../kernel/kernel.js";
import { systemKernel } from "../../kernel/system.js";
import {
  CELL,
  emptyResult,
  type WorkerOperation,
  runGroup,
  type Group,
  type GroupResult,
  type Reply,
} from "./operations.js";

export interface WorkerData {
  port: MessagePort;
  cells: Int32Array;
  index: number;
  operation: WorkerOperation;
}

const { port, cells, index, operation } = workerData as WorkerData;
/**
 * Terminating a thread while it loads koffi aborts the process, so the pool waits until
 * `CELL.loading` is 0.
 */
function loadKernel(): Kernel | undefined {
  Atomics.add(cells, CELL.loading, 1);
  try {
    return Atomics.load(cells, CELL.stop) ? undefined : systemKernel();
  } finally {
    Atomics.sub(cells, CELL.loading, 1);
  }
}

const kernel = loadKernel();

function runBatch(groups: Group[]): Reply {
  const started = performance.now();
  const results: GroupResult[] = [];
  for (const group of groups) {
    results.push(emptyResult());
    const work = runGroup(kernel!, operation, group, results.at(-1)!);
    for (let isDone = false; !isDone;)
      isDone = (Atomics.load(cells, CELL.stop) ? work.return() : work.next()).done === true;
  }
  return { results, ms: performance.now() - started };
}

port.on("message", (groups: Group[]) => {
  try {
    port.postMessage(runBatch(groups));
  } catch (error) {
    port.postMessage({ crash: String(error) } satisfies Reply);
  }
  Atomics.add(cells, CELL.replies, 1);
  Atomics.notify(cells, CELL.replies);
});
// Report ready only with a direct kernel: the portable back end cannot use another thread's
// descriptors.
Atomics.store(cells, CELL.firstReady + index, kernel?.direct ? 1 : 0);

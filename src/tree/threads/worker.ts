// The body of a worker thread: it does batches of chores on descriptors that the main thread holds.
import { type MessagePort, workerData } from "node:worker_threads";
import type { Kernel } from "../../kernel/kernel.js";
import { systemKernel } from "../../kernel/system.js";
import {
  CELL,
  type WorkerOperation,
  doGroup,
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
/** To end a thread while it loads koffi aborts the process, so the pool waits for one that is. */
function loadKernel(): Kernel | undefined {
  Atomics.add(cells, CELL.loading, 1);
  try {
    return Atomics.load(cells, CELL.stop) ? undefined : systemKernel();
  } finally {
    Atomics.sub(cells, CELL.loading, 1);
  }
}

const kernel = loadKernel();

function doBatch(groups: Group[]): Reply {
  const started = performance.now();
  const results: GroupResult[] = [];
  for (const group of groups) {
    const work = doGroup(kernel!, operation, group);
    for (;;) {
      if (Atomics.load(cells, CELL.stop)) {
        work.return(undefined as never);
        return { results: [], ms: 0 };
      }
      const step = work.next();
      if (step.done && results.push(step.value)) break;
    }
  }
  return { results, ms: performance.now() - started };
}

port.on("message", (groups: Group[]) => {
  try {
    port.postMessage(doBatch(groups));
  } catch (error) {
    port.postMessage({ crash: String(error) } satisfies Reply);
  }
  Atomics.add(cells, CELL.replies, 1);
  Atomics.notify(cells, CELL.replies);
});
// Descriptors mean nothing to the portable back end of another thread.
Atomics.store(cells, CELL.firstReady + index, kernel?.direct ? 1 : 0);

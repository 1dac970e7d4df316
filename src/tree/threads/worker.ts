// The entry point of a worker thread. It runs batches of operations on descriptors that the main
// thread holds open.
import { type MessagePort, workerData } from "node:worker_threads";
import { errno } from "../../kernel/errno.js";
import type { Change } from "../../kernel/change.js";
import type { Kernel } from "../../kernel/kernel.js";
import { systemKernel } from "../../kernel/system.js";
import { announcing } from "../../wrappers/announce.js";
import { confined } from "../../wrappers/confine.js";
import {
  CELL,
  emptyResult,
  type WorkerOperation,
  runGroup,
  type Group,
  type GroupResult,
  type Reply,
} from "./operations.js";

/** The wrappers of the main thread's kernel, which a worker puts around its own too. */
export interface WorkerWrappers {
  isConfined?: boolean;
  isAnnounced?: boolean;
}

export interface WorkerData {
  port: MessagePort;
  cells: Int32Array;
  index: number;
  operation: WorkerOperation;
  wrappers: WorkerWrappers;
}

const { port, cells, index, operation, wrappers } = workerData as WorkerData;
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

const system = loadKernel();
// A worker has no working directory: it may use only the directories of the group that it runs.
const confinement =
  system && wrappers.isConfined
    ? confined(system, () => {
        throw errno("EBADF");
      })
    : undefined;
const changes: Change[] = [];
const announcer =
  system && wrappers.isAnnounced
    ? announcing(confinement ?? system, (change) => changes.push(change))
    : undefined;
const kernel = announcer ?? confinement ?? system;

function runUntilStopped(group: Group): GroupResult {
  const result = emptyResult();
  confinement?.useAsRoots(group.to ? [group.from.fd, group.to.fd] : [group.from.fd]);
  const work = runGroup(kernel!, operation, group, result);
  for (let isDone = false; !isDone;)
    isDone = (Atomics.load(cells, CELL.stop) ? work.return() : work.next()).done === true;
  announcer?.endCommand();
  if (announcer) result.changes = changes.splice(0);
  return result;
}

function runBatch(groups: Group[]): Reply {
  const started = performance.now();
  const results = groups.map(runUntilStopped);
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
Atomics.store(cells, CELL.firstReady + index, system?.direct ? 1 : 0);

import type { MessagePort, Worker } from "node:worker_threads";
import { lazyRequire } from "../../base/lazy-require.js";
import { ifPossible } from "../../kernel/errno.js";
import { sleep } from "../../base/sleep.js";
import { now } from "../../base/work.js";
import { defaultOs } from "../../os/default-os.js";
import { CELL, type WorkerOperation, type Group, type Reply } from "./operations.js";
import type { Job } from "../job.js";
import type { WorkerData, WorkerWrappers } from "./worker.js";

/**
 * Batches per worker: one running and one waiting, so that a worker is not idle while the main
 * thread is busy.
 */
const QUEUE_LENGTH = 2;
/**
 * Workers start only after this much time and this many entries. A smaller job would not repay
 * their start-up cost.
 */
const START_AFTER_MS = 15;
const START_AFTER_ENTRIES = 8;
const DESCRIPTORS_PER_THREAD = 160;
const MAX_THREADS_BY_DEFAULT = 8;

interface Thread {
  worker: Worker;
  port: MessagePort;
  /** The reply callback of each batch sent to this worker, oldest first. */
  queue: ((reply: Reply) => void)[];
}

/** The number of worker threads to start, limited by `jobs` and by the open-file limit. */
function workersFor(jobs: number | undefined): number {
  const wanted =
    jobs ??
    Math.min(process.getBuiltinModule("node:os").availableParallelism(), MAX_THREADS_BY_DEFAULT);
  const limits = String(ifPossible(() => defaultOs.readFile("/proc/self/limits")));
  const descriptors = Number(/Max open files +(\d+)/.exec(limits)?.[1] ?? 1024);
  return Math.min(wanted, Math.floor(descriptors / DESCRIPTORS_PER_THREAD)) - 1;
}

/**
 * Returns a function to call for each entry. It starts and returns a pool once, when the job has
 * proved large enough, and otherwise returns undefined.
 */
export function lazyPoolStarter(
  { os, jobs, eager }: Job,
  operation: WorkerOperation,
): () => WorkerPool | undefined {
  const started = now();
  const { direct, journal, reportOrder, isConfined = false } = os.kernel;
  // Under a journal, only a copy has work for them: filling its own staging directories.
  const fillsStaged = operation.kind === "copy" && journal?.allowsThreads === true;
  // The order in which workers compare entries would change the order of a mirror's reports.
  const isAnnounced = reportOrder !== undefined && operation.kind !== "compare";
  let mayStart = (direct || fillsStaged || isAnnounced) && jobs !== 1;
  let entries = 0;
  return () => {
    if (!mayStart) return undefined;
    entries++;
    if (!eager && (entries < START_AFTER_ENTRIES || now() - started < START_AFTER_MS))
      return undefined;
    mayStart = false;
    const size = workersFor(jobs);
    const pool =
      size > 0 ? new WorkerPool(size, operation, { isConfined, isAnnounced }) : undefined;
    while (eager && pool && pool.idleThread() < 0) sleep(1);
    return pool;
  };
}

/**
 * A pool of worker threads with synchronous messaging, so a traversal need not return to the event
 * loop for replies.
 */
export class WorkerPool {
  /** The error of a worker that died with batches outstanding. */
  crash: Error | undefined;
  private readonly threads: Thread[] = [];
  private readonly cells: Int32Array;
  private readonly module = process.getBuiltinModule("node:worker_threads");
  private replies = 0;

  constructor(
    size: number,
    private readonly operation: WorkerOperation,
    private readonly wrappers: WorkerWrappers = {},
  ) {
    this.cells = new Int32Array(new SharedArrayBuffer(4 * (CELL.firstReady + size)));
    try {
      // In a bundle this is looked up in another program's package.json, so the name is osfile's own.
      const script = lazyRequire().resolve("#osfile-worker");
      for (let index = 0; index < size; index++) this.start(script, index);
    } catch {
      // If workers cannot start, as in another program's bundle, the main thread does all the work.
    }
  }

  private start(script: string, index: number): void {
    const { cells, operation, wrappers } = this;
    const { port1, port2 } = new this.module.MessageChannel();
    const worker = new this.module.Worker(script, {
      workerData: { port: port2, cells, index, operation, wrappers } satisfies WorkerData,
      transferList: [port2],
      execArgv: [],
      stdout: true,
      stderr: true,
      trackUnmanagedFds: false,
      resourceLimits: { maxYoungGenerationSizeMb: 8 },
    });
    const thread: Thread = { worker, port: port1, queue: [] };
    worker.on("error", (error) => {
      Atomics.store(this.cells, CELL.firstReady + index, 0);
      this.crash = thread.queue.splice(0).length > 0 ? error : this.crash;
    });
    worker.unref();
    this.threads.push(thread);
  }

  get isBusy(): boolean {
    return this.threads.some(({ queue }) => queue.length > 0);
  }

  /** The index of a thread that is ready for a batch, or -1. */
  idleThread(): number {
    let best = -1;
    for (let i = 0, shortest = QUEUE_LENGTH; i < this.threads.length; i++) {
      const { length } = this.threads[i]!.queue;
      if (length < shortest && Atomics.load(this.cells, CELL.firstReady + i)) {
        best = i;
        shortest = length;
      }
    }
    return best;
  }

  send(index: number, groups: Group[], onReply: (reply: Reply) => void): void {
    const { port, queue } = this.threads[index]!;
    queue.push(onReply);
    port.postMessage(groups);
  }

  /** Passes each reply received to its callback, waiting up to `ms` if there are none. */
  collect(ms = 0): void {
    if (ms > 0) Atomics.wait(this.cells, CELL.replies, this.replies, ms);
    const replies = Atomics.load(this.cells, CELL.replies);
    if (replies === this.replies) return;
    this.replies = replies;
    for (const { port, queue } of this.threads) {
      for (let got; (got = this.module.receiveMessageOnPort(port));)
        queue.shift()?.(got.message as Reply);
    }
  }

  /**
   * Stops the workers. Returns only when none is using a descriptor, because the caller will close
   * them.
   */
  stop(): void {
    Atomics.store(this.cells, CELL.stop, 1);
    while (this.isBusy) this.collect(50);
    while (Atomics.load(this.cells, CELL.loading) > 0) sleep(0.2);
    for (const { worker, port } of this.threads) {
      port.close();
      void worker.terminate();
    }
  }
}

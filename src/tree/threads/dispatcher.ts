import { joinElements } from "../../base/paths.js";
import { ifPossible } from "../../kernel/errno.js";
import type { Work } from "../../base/work.js";
import type { Directory } from "../../os/directory.js";
import { VisitedDirectory } from "../../os/traverse.js";
import {
  type WorkerOperation,
  type Group,
  type GroupResult,
  type Reply,
  toError,
} from "./operations.js";
import type { Destination } from "../copy/entry.js";
import type { Job } from "../job.js";
import { poolOnDemand, type WorkerPool } from "./worker-pool.js";

/** A batch ends with a folder once it is worth the first; within one, only at the second. */
const [BATCH_MS, MAX_BATCH_MS] = [3, 25];
const MAX_FOLDERS = 32;

type Target = Directory & Destination;

/** A folder's part of a batch. */
interface Share<State> {
  folder: VisitedDirectory<State>;
  to: Target | undefined;
  names: string[];
  types: number[];
}

/**
 * Lends worker threads to a traversal. Whenever one has room, the next entries go to it, whatever
 * the tree's shape; the others the visitor does itself. A folder is not left while a thread is in it.
 */
export class WorkerDispatcher<State> {
  private pool: WorkerPool | undefined;
  private readonly demand: () => WorkerPool | undefined;
  /** The batch that is being put together, and the thread that will get it. */
  private batch: Share<State>[] = [];
  private batchSize = 0;
  private thread = -1;
  private msPerEntry = 0.1;
  private readonly answered: [Share<State>[], Reply][] = [];

  constructor(
    private readonly job: Job,
    operation: WorkerOperation,
    /** Told what a thread did in a folder, whose counts and errors the job has already. */
    private readonly onResult: (
      folder: VisitedDirectory<State>,
      result: GroupResult,
    ) => Work | void,
  ) {
    this.demand = poolOnDemand(job, operation);
  }

  /** Says whether a thread will see to this entry. */
  take(parent: Directory, name: string, type: number, to?: Target): boolean {
    const pool = (this.pool ??= this.demand());
    if (!pool || !(parent instanceof VisitedDirectory)) return false;
    let share = this.batch.at(-1);
    const worth = this.batchSize * this.msPerEntry;
    const isNewFolder = share?.folder !== parent;
    if (isNewFolder ? worth >= BATCH_MS || this.batch.length >= MAX_FOLDERS : worth >= MAX_BATCH_MS)
      this.send();
    if (this.thread < 0) {
      pool.collect();
      this.thread = pool.idleThread();
      if (this.thread < 0) return false;
    }
    if (isNewFolder || this.batch.length === 0) {
      share = { folder: parent as VisitedDirectory<State>, to, names: [], types: [] };
      // What cannot be opened is for the visitor to report.
      if (ifPossible(() => parent.fd + (to?.fd ?? 0)) === undefined) return false;
      this.pin(share, 1);
      share.folder.retain();
      this.batch.push(share);
    }
    share!.names.push(name);
    share!.types.push(type);
    this.batchSize++;
    return true;
  }

  /** Whether `settle` has anything to do. */
  get hasNews(): boolean {
    return this.answered.length > 0;
  }

  /** Takes in what the threads have done, and lets go of their folders. */
  *settle(): Work {
    const { tally, fail } = this.job;
    for (let answer; (answer = this.answered.shift());) {
      const [shares, reply] = answer;
      if ("crash" in reply) throw new Error(`a worker thread failed: ${reply.crash}`);
      const entries = shares.reduce((sum, { names }) => sum + names.length, 0);
      this.msPerEntry = (this.msPerEntry + Math.max(reply.ms / entries, 0.002)) / 2;
      for (const [i, share] of shares.entries()) {
        const result = reply.results[i]!;
        tally.files += result.files;
        tally.bytes += result.bytes;
        for (const error of result.errors) fail(toError(error));
        yield* this.onResult(share.folder, result) ?? [];
        this.pin(share, -1);
        share.folder.release();
      }
    }
  }

  *finish(): Work {
    const { pool } = this;
    if (!pool) return;
    this.send();
    while (pool.isBusy || this.hasNews) {
      pool.collect(this.hasNews ? 0 : 10);
      yield* this.settle();
      yield;
    }
    if (pool.crash) throw pool.crash;
  }

  stop(): void {
    this.pool?.stop();
  }

  private pin({ folder, to }: Share<State>, change: number): void {
    folder.pins += change;
    if (to) to.pins += change;
  }

  private send(): void {
    const shares = this.batch;
    if (shares.length > 0) {
      const groups = shares.map(({ folder, to, names, types }): Group => ({
        from: { fd: folder.fd, prefix: folder.prefix },
        to: to && { fd: to.fd, prefix: to.prefix, isNew: to.isNew, isUnfinished: to.isUnfinished },
        names: joinElements(names),
        types,
      }));
      this.pool!.send(this.thread, groups, (reply) => this.answered.push([shares, reply]));
    }
    this.batch = [];
    this.batchSize = 0;
    this.thread = -1;
  }
}

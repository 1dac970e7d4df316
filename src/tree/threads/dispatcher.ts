import { joinElements } from "../../base/paths.js";
import type { ReportOrder, ReportSlot } from "../../kernel/change.js";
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
import { lazyPoolStarter, type WorkerPool } from "./worker-pool.js";

/**
 * A batch is sent at a directory boundary once its estimated duration reaches `BATCH_MS`, and in
 * the middle of a directory once it reaches `MAX_BATCH_MS`.
 */
const BATCH_MS = 3;
const MAX_BATCH_MS = 25;
const MAX_FOLDERS = 32;
/** A batch is also sent after this many entries that cannot join it, since later reports wait for it. */
const MAX_UNSUITABLE = 64;

type Target = Directory & Destination;

/** The entries of a batch that are in one directory. */
interface BatchPart<State> {
  folder: VisitedDirectory<State>;
  to: Target | undefined;
  names: string[];
  types: number[];
  /** Under `-v`, the position of their changes among the reports. */
  slot: ReportSlot | undefined;
}

/**
 * Distributes a traversal's entries to worker threads. Whenever a worker has room it gets the next
 * entries, whatever the tree's shape; otherwise the visitor handles them on the main thread. The
 * traversal does not leave a directory while a worker is using it.
 */
export class WorkerDispatcher<State> {
  private pool: WorkerPool | undefined;
  private readonly reportOrder: ReportOrder | undefined;
  private readonly startPoolIfDue: () => WorkerPool | undefined;
  /** The batch that is being put together, and the thread that will get it. */
  private batch: BatchPart<State>[] = [];
  private batchSize = 0;
  private thread = -1;
  private unsuitable = 0;
  private msPerEntry = 0.1;
  private readonly replies: [BatchPart<State>[], Reply][] = [];

  constructor(
    private readonly job: Job,
    operation: WorkerOperation,
    /**
     * Called with a worker's result for one directory, after its counts and errors have been passed
     * to the job.
     */
    private readonly onResult: (
      folder: VisitedDirectory<State>,
      result: GroupResult,
    ) => Work | void,
  ) {
    this.startPoolIfDue = lazyPoolStarter(job, operation);
    this.reportOrder = job.os.kernel.reportOrder;
  }

  /**
   * Queues the entry for a worker thread. Returns false if the caller must handle the entry itself.
   * `isSuitable` is asked last, and only if a worker has room.
   */
  tryDispatch(
    parent: Directory,
    name: string,
    type: number,
    to?: Target,
    isSuitable?: () => boolean,
  ): boolean {
    const pool = (this.pool ??= this.startPoolIfDue());
    if (!pool || !(parent instanceof VisitedDirectory)) return false;
    let part = this.batch.at(-1);
    const estimatedMs = this.batchSize * this.msPerEntry;
    const isNewFolder = part?.folder !== parent || part.slot?.isLast() === false;
    if (
      isNewFolder
        ? estimatedMs >= BATCH_MS || this.batch.length >= MAX_FOLDERS
        : estimatedMs >= MAX_BATCH_MS
    )
      this.send();
    if (this.thread < 0) {
      pool.collect();
      this.thread = pool.idleThread();
      if (this.thread < 0) return false;
    }
    if (isSuitable?.() === false) {
      if (++this.unsuitable % MAX_UNSUITABLE === 0) this.send();
      return false;
    }
    if (isNewFolder || this.batch.length === 0) {
      // Reading `fd` opens a directory. If that fails, the visitor handles the entry and reports
      // the error.
      if (ifPossible(() => parent.fd + (to?.fd ?? 0)) === undefined) return false;
      const slot = this.reportOrder?.reserve();
      part = { folder: parent as VisitedDirectory<State>, to, names: [], types: [], slot };
      this.pin(part, 1);
      part.folder.retain();
      this.batch.push(part);
    }
    part!.names.push(name);
    part!.types.push(type);
    this.batchSize++;
    return true;
  }

  /** Under `-v`, reserves a position after the changes that the workers are still making. */
  reserveReport(): ReportSlot | undefined {
    return this.reportOrder?.isWaiting() ? this.reportOrder.reserve() : undefined;
  }

  /** Whether worker replies are waiting for `processReplies`. */
  get hasReplies(): boolean {
    return this.replies.length > 0;
  }

  /**
   * Passes the workers' counts and errors to the job, and releases the directories that they used.
   */
  *processReplies(): Work {
    const { tally, fail } = this.job;
    // A reply leaves the list part by part, so that `stop` finds whatever was not reached.
    for (let answer; (answer = this.replies[0]); this.replies.shift()) {
      const [parts, reply] = answer;
      if ("crash" in reply) throw new Error(`a worker thread failed: ${reply.crash}`);
      const entries = parts.reduce((sum, { names }) => sum + names.length, 0);
      this.msPerEntry = (this.msPerEntry + Math.max(reply.ms / entries, 0.002)) / 2;
      for (let part; (part = parts.shift());) {
        const result = reply.results.shift()!;
        this.announce(part, result);
        tally.files += result.files;
        tally.bytes += result.bytes;
        for (const error of result.errors) fail(toError(error));
        yield* this.onResult(part.folder, result) ?? [];
        this.pin(part, -1);
        part.folder.release();
      }
    }
  }

  *finish(): Work {
    const { pool } = this;
    if (!pool) return;
    this.send();
    while (pool.isBusy || this.hasReplies) {
      pool.collect(this.hasReplies ? 0 : 10);
      yield* this.processReplies();
      yield;
    }
    if (pool.crash) throw pool.crash;
  }

  /** Stops the workers. `onUnprocessed` gets each result that `onResult` has not had. */
  stop(onUnprocessed?: (folder: VisitedDirectory<State>, result: GroupResult) => void): void {
    if (!this.pool) return;
    this.pool.stop();
    for (const [parts, reply] of this.replies.splice(0)) {
      if (!("results" in reply)) continue;
      for (const [i, part] of parts.entries()) {
        this.announce(part, reply.results[i]!);
        onUnprocessed?.(part.folder, reply.results[i]!);
      }
    }
    this.reportOrder?.flushAll();
  }

  private announce({ folder, to, slot }: BatchPart<State>, { changes }: GroupResult): void {
    slot?.fill(() => this.reportOrder!.announceIn((to ?? folder).fd, changes!));
  }

  private pin({ folder, to }: BatchPart<State>, change: number): void {
    folder.pins += change;
    if (to) to.pins += change;
  }

  private send(): void {
    const parts = this.batch;
    if (parts.length > 0) {
      const groups = parts.map(({ folder, to, names, types }): Group => ({
        from: { fd: folder.fd, prefix: folder.prefix },
        to: to && {
          fd: to.fd,
          prefix: to.prefix,
          isNew: to.isNew,
          isUnfinished: to.isUnfinished,
          syncsInBatches: to.syncsInBatches,
        },
        names: joinElements(names),
        types,
      }));
      this.pool!.send(this.thread, groups, (reply) => this.replies.push([parts, reply]));
    }
    this.batch = [];
    this.batchSize = 0;
    this.thread = -1;
  }
}

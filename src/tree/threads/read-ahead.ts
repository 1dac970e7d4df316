// A walk must print in order, so threads cannot share it out. They read the directories that it
// will come to last, and it finds their entries waiting.
import { joinElements } from "../../base/paths.js";
import { O_DIRECTORY, O_RDONLY, S_IFDIR } from "../../kernel/constants.js";
import { ifPossible } from "../../kernel/errno.js";
import type { Dirent } from "../../kernel/kernel.js";
import type { Directory } from "../../os/directory.js";
import { VisitedDirectory } from "../../os/traverse.js";
import type { Job } from "../job.js";
import { parseListing } from "./listing.js";
import { poolOnDemand, type WorkerPool } from "./worker-pool.js";

const MAX_WAITING_CHARACTERS = 2 ** 24;
const MAX_NAMES = 256;

export class ReadAhead {
  private readonly demand: () => WorkerPool | undefined;
  private pool: WorkerPool | undefined;
  /** Each directory's listing, by its path. */
  private readonly listings = new Map<string, string>();
  private waiting = 0;
  private readonly asked = new Set<string>();
  /** How many of a folder's entries, counted from its last, have been looked at. */
  private readonly claimed = new WeakMap<Directory, number>();
  private readonly descriptors = new Set<number>();

  constructor(private readonly job: Job) {
    this.demand = poolOnDemand(job, { kind: "list" });
  }

  /** The folder's sorted entries, if a thread has read them. */
  take(folder: VisitedDirectory<unknown>): Dirent[] | undefined {
    const pool = (this.pool ??= this.demand());
    if (!pool) return undefined;
    pool.collect();
    // Reading what a thread is reading already would keep neither free for anything else.
    for (let turns = 0; this.asked.has(folder.path) && turns < 10; turns++) pool.collect(10);
    const listing = this.listings.get(folder.path);
    if (listing === undefined) {
      if (this.waiting < MAX_WAITING_CHARACTERS && pool.idleThread() >= 0) this.ask(pool, folder);
      // A test wants the threads' answers used, however small its tree.
      while (this.job.eager && pool.isBusy) pool.collect(10);
      return undefined;
    }
    this.listings.delete(folder.path);
    this.waiting -= listing.length;
    return parseListing(listing);
  }

  stop(): void {
    this.pool?.stop();
    for (const fd of this.descriptors) this.close(fd);
  }

  /** Hands out the last directories of the outermost folder that has some to spare. */
  private ask(pool: WorkerPool, current: VisitedDirectory<unknown>): void {
    let outermost: VisitedDirectory<unknown> | undefined;
    for (let up = current.parent; up instanceof VisitedDirectory; up = up.parent) {
      if ((this.claimed.get(up) ?? 0) < up.entries.length - 1) outermost = up;
    }
    if (!outermost) return;
    const { entries, kernel, prefix } = outermost;
    const start = this.claimed.get(outermost) ?? 0;
    const end = start + Math.min(Math.ceil((entries.length - start) / 16), MAX_NAMES);
    this.claimed.set(outermost, end);
    const names = entries
      .slice(start, end)
      .flatMap(({ name, type }) =>
        type === S_IFDIR && !this.listings.has(prefix + name) ? [name] : [],
      );
    // A descriptor of its own, for the walk may leave the folder before the thread does.
    const fd =
      names.length > 0
        ? ifPossible(() => kernel.openat(outermost.fd, ".", O_RDONLY | O_DIRECTORY, 0))
        : undefined;
    if (fd === undefined) return;
    this.descriptors.add(fd);
    for (const name of names) this.asked.add(prefix + name);
    pool.send(
      pool.idleThread(),
      [{ from: { fd, prefix }, names: joinElements(names), types: [] }],
      (reply) => {
        this.close(fd);
        for (const name of names) this.asked.delete(prefix + name);
        const pieces = "results" in reply ? (reply.results[0]?.listings?.split("\0") ?? []) : [];
        for (let i = 0; i + 1 < pieces.length; i += 2) {
          this.listings.set(pieces[i]!, pieces[i + 1]!);
          this.waiting += pieces[i + 1]!.length;
        }
      },
    );
  }

  private close(fd: number): void {
    this.descriptors.delete(fd);
    ifPossible(() => this.job.os.kernel.close(fd));
  }
}

// Read-ahead for `walk`. Its output is ordered, so the walk itself cannot be split among threads.
// Instead, workers list the directories that it will reach last, and their listings are cached.
import { joinElements } from "../../base/paths.js";
import { O_DIRECTORY, O_RDONLY, S_IFDIR } from "../../kernel/constants.js";
import { ifPossible } from "../../kernel/errno.js";
import type { Dirent } from "../../kernel/kernel.js";
import type { Directory } from "../../os/directory.js";
import { VisitedDirectory } from "../../os/traverse.js";
import type { Job } from "../job.js";
import { parseListing } from "./listing.js";
import { lazyPoolStarter, type WorkerPool } from "./worker-pool.js";

const MAX_CACHED_CHARACTERS = 2 ** 24;
const MAX_NAMES = 256;

export class ReadAhead {
  private readonly startPoolIfDue: () => WorkerPool | undefined;
  private pool: WorkerPool | undefined;
  /** Each directory's listing, by its path. */
  private readonly listings = new Map<string, string>();
  private cachedCharacters = 0;
  private readonly requested = new Set<string>();
  /** How many of a folder's entries, counted from its last, have been looked at. */
  private readonly claimed = new WeakMap<Directory, number>();
  private readonly descriptors = new Set<number>();

  constructor(private readonly job: Job) {
    this.startPoolIfDue = lazyPoolStarter(job, { kind: "list" });
  }

  /** The folder's sorted entries, if a thread has read them. */
  take(folder: VisitedDirectory<unknown>): Dirent[] | undefined {
    const pool = (this.pool ??= this.startPoolIfDue());
    if (!pool) return undefined;
    pool.collect();
    // If a worker is already reading this directory, wait briefly instead of repeating its work.
    for (let turns = 0; this.requested.has(folder.path) && turns < 10; turns++) pool.collect(10);
    const listing = this.listings.get(folder.path);
    if (listing === undefined) {
      if (this.cachedCharacters < MAX_CACHED_CHARACTERS && pool.idleThread() >= 0)
        this.requestListings(pool, folder);
      // In tests, wait for the workers, so that their listings are used even on a small tree.
      while (this.job.eager && pool.isBusy) pool.collect(10);
      return undefined;
    }
    this.listings.delete(folder.path);
    this.cachedCharacters -= listing.length;
    return parseListing(listing);
  }

  stop(): void {
    this.pool?.stop();
    for (const fd of this.descriptors) this.close(fd);
  }

  /**
   * Asks a worker to list the last unclaimed subdirectories of the outermost directory that has
   * any.
   */
  private requestListings(pool: WorkerPool, current: VisitedDirectory<unknown>): void {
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
    // The worker gets its own descriptor, because the walk may close the directory before the
    // worker is done.
    const fd =
      names.length > 0
        ? ifPossible(() => kernel.openat(outermost.fd, ".", O_RDONLY | O_DIRECTORY, 0))
        : undefined;
    if (fd === undefined) return;
    this.descriptors.add(fd);
    for (const name of names) this.requested.add(prefix + name);
    pool.send(
      pool.idleThread(),
      [{ from: { fd, prefix }, names: joinElements(names), types: [] }],
      (reply) => {
        this.close(fd);
        for (const name of names) this.requested.delete(prefix + name);
        const pieces = "results" in reply ? (reply.results[0]?.listings?.split("\0") ?? []) : [];
        for (let i = 0; i + 1 < pieces.length; i += 2) {
          this.listings.set(pieces[i]!, pieces[i + 1]!);
          this.cachedCharacters += pieces[i + 1]!.length;
        }
      },
    );
  }

  private close(fd: number): void {
    this.descriptors.delete(fd);
    ifPossible(() => this.job.os.kernel.close(fd));
  }
}

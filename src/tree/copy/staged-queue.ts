// A file may replace another only once its content is on the device, and under a journal only once
// its entry is. Staged copies wait in this queue, so that one sync serves many of them.
import { parentOf } from "../../base/paths.js";
import { runToEnd, type Work } from "../../base/work.js";
import {
  AT_SYMLINK_NOFOLLOW,
  O_DIRECTORY,
  O_NOFOLLOW,
  O_RDONLY,
  S_IFREG,
} from "../../kernel/constants.js";
import { ifPossible, tolerating } from "../../kernel/errno.js";
import { canSyncWhole } from "../../kernel/filesystem-types.js";
import { type Kernel, typeOf } from "../../kernel/kernel.js";
import { ifSupported, tryOptional } from "../../kernel/optional-calls.js";
import { closing } from "../../os/closing.js";
import type { Directory } from "../../os/directory.js";
import { discard } from "../../os/discard.js";
import { asPathError, isFailure } from "../../os/errors.js";
import { place } from "../../os/staging.js";
import { rehearse } from "../rehearsal.js";

const MAX_ENTRIES = 4096;
/** The old files and their staged copies take space side by side. */
const MAX_BYTES = 64 * 2 ** 20;
/** `syncfs` also waits for what other programs wrote, so the first few files are synced singly. */
export const SYNCED_SINGLY = 16;
const RENAMES_PER_TURN = 128;

export interface StagedEntry {
  directory: Directory;
  /** Its name on the disk: first the staging name, and once it is in place `newName`. */
  name: string;
  newName: string;
  bytes: number;
  mayReplace: boolean;
  /** Called after the rename. With an error, the staged entry has been removed instead. */
  onPlaced(error?: Error): Work | void;
}

/** Runs `use` on a descriptor of the directory that holds `name`, which may be a path. */
function inFolderOf<T>({ kernel, fd }: Directory, name: string, use: (fd: number) => T): T {
  const folder = kernel.openat(fd, parentOf(name), O_RDONLY | O_DIRECTORY, 0);
  return closing({ close: () => kernel.close(folder) }, () => use(folder));
}

export class StagedQueue {
  private unsynced: StagedEntry[] = [];
  private unsyncedBytes = 0;
  /** The entries that are ready to be renamed, last first. */
  private synced: StagedEntry[] = [];
  private syncError: Error | undefined;
  private replacements = 0;
  /** The device of each directory, or undefined if it cannot be synced as a whole. */
  private readonly devices = new WeakMap<Directory, number | undefined>();
  private readonly syncableDevices = new Map<number, boolean>();

  constructor(private readonly kernel: Kernel) {}

  get isEmpty(): boolean {
    return this.unsynced.length + this.synced.length === 0;
  }

  get isFull(): boolean {
    return this.unsynced.length >= MAX_ENTRIES || this.unsyncedBytes >= MAX_BYTES;
  }

  /** Whether a file that is about to be staged should wait here. */
  accepts(directory: Directory, newName: string, replaces: boolean): boolean {
    if (this.kernel.journal) return true;
    if (!replaces) return false;
    this.replacements++;
    return this.replacements > SYNCED_SINGLY && this.canSyncAtOnce(directory, newName);
  }

  /** Whether one `syncfs` covers what is written beside `name`. */
  canSyncAtOnce(directory: Directory, name = "."): boolean {
    if (!this.devices.has(directory))
      this.devices.set(
        directory,
        ifPossible(() => inFolderOf(directory, name, (fd) => this.syncableDevice(fd))),
      );
    return this.devices.get(directory) !== undefined;
  }

  add(entry: StagedEntry): void {
    this.unsynced.push(entry);
    this.unsyncedBytes += entry.bytes;
  }

  /** Syncs all that is waiting, and renames it into place. */
  *flush(): Work {
    yield* this.placeSynced();
    while (!this.isEmpty) {
      yield* this.syncBatch();
      yield* this.placeSynced();
    }
  }

  /** Does a part of the work that is due, so that the caller can keep its threads busy meanwhile. */
  *advance(): Work {
    if (!this.isFull) return yield* this.placeSynced(RENAMES_PER_TURN);
    yield* this.placeSynced();
    yield* this.syncBatch();
    // A batch of large files is renamed at once, to free the space of the old ones.
    if (!this.kernel.direct || this.synced.length < MAX_ENTRIES) yield* this.placeSynced();
  }

  /** Removes what is still waiting. The old files stay as they are. */
  abandon(): void {
    for (const entry of [...this.synced.splice(0), ...this.unsynced.splice(0)]) this.remove(entry);
    this.unsyncedBytes = 0;
  }

  private *syncBatch(): Work {
    const { kernel } = this;
    const batch = this.unsynced.splice(0);
    [this.synced, this.unsyncedBytes] = [batch.toReversed(), 0];
    this.syncError = kernel.journal ? undefined : this.sync(batch);
    yield* rehearse(kernel, function* (quiet) {
      for (const entry of batch) yield void ifPossible(() => rename(quiet, entry));
    });
  }

  private *placeSynced(limit = Infinity): Work {
    for (let count = 1, entry; count <= limit && (entry = this.synced.pop()); count++) {
      const error = this.syncError ?? failureOf(() => rename(this.kernel, entry));
      if (error) this.remove(entry);
      else entry.name = entry.newName;
      const failure = error && asPathError("create", entry.directory.prefix + entry.newName, error);
      const work = entry.onPlaced(failure as Error | undefined);
      if (work) yield* work;
      if (count % RENAMES_PER_TURN === 0) yield;
    }
  }

  private remove({ directory, name }: StagedEntry): void {
    const quiet = this.kernel.unannounced ?? this.kernel;
    ifPossible(() => runToEnd(discard(quiet, directory.fd, name)));
  }

  private syncableDevice(fd: number): number | undefined {
    const { kernel, syncableDevices } = this;
    const { dev } = kernel.fstat(fd);
    if (!syncableDevices.has(dev))
      syncableDevices.set(dev, canSyncWhole(kernel, kernel.fstatfs(fd)));
    return syncableDevices.get(dev) ? dev : undefined;
  }

  private sync(batch: StagedEntry[]): Error | undefined {
    const byDevice = new Map(batch.map((entry) => [this.devices.get(entry.directory), entry]));
    return failureOf(() => {
      for (const { directory, name } of byDevice.values()) {
        const syncfs = (): void => inFolderOf(directory, name, (fd) => this.kernel.syncfs(fd));
        if (tryOptional("syncfs", syncfs)) continue;
        return batch.forEach((entry) => syncFile(entry.directory, entry.name));
      }
    });
  }
}

function rename(kernel: Kernel, { directory, name, newName, mayReplace }: StagedEntry): void {
  place({ kernel, fd: directory.fd, prefix: directory.prefix }, name, newName, mayReplace);
}

/** Syncs a file by its name. One that cannot be opened, such as a symlink, is skipped. */
export function syncFile({ kernel, fd }: Directory, name: string): void {
  const stat = kernel.fstatat(fd, name, AT_SYMLINK_NOFOLLOW);
  if (typeOf(stat) !== S_IFREG) return;
  const file = tolerating(["EACCES"], () => kernel.openat(fd, name, O_RDONLY | O_NOFOLLOW, 0));
  if (file === undefined) return;
  closing({ close: () => kernel.close(file) }, () =>
    ifSupported("fsync", () => kernel.fsync(file)),
  );
}

function failureOf(action: () => void): Error | undefined {
  try {
    action();
    return undefined;
  } catch (error) {
    if (!isFailure(error)) throw error;
    return error;
  }
}

import {
  AT_SYMLINK_NOFOLLOW,
  O_DIRECTORY,
  O_NOFOLLOW,
  O_NONBLOCK,
  O_RDONLY,
  S_IFDIR,
  S_IFREG,
} from "../kernel/constants.js";
import { tolerating } from "../kernel/errno.js";
import { canSyncWhole } from "../kernel/filesystem-types.js";
import { type Kernel, typeOf } from "../kernel/kernel.js";
import { ifSupported, tryOptional } from "../kernel/optional-calls.js";
import { filesystemKey, type Named, release, UNREACHABLE, withDescriptor } from "./descriptors.js";

/** Past this many changed directories, one `syncfs` is cheaper than an `fsync` of each. */
const MAX_DIRECTORIES = 8;

interface Filesystem {
  /** A directory on it. */
  fd: number;
  canSyncWhole: boolean;
  /** Some of its changed names are in directories that are not tracked one by one. */
  hasUntrackedNames: boolean;
  /** Content or metadata on it has changed. */
  hasChangedFiles: boolean;
}

/** The failures that mean a directory cannot be opened, and so cannot be synced by itself. */
const CANNOT_OPEN = [...UNREACHABLE, "ENOENT", "EPERM"];

/** Syncs a file or directory by its name. One that cannot be read is skipped, as is any other type. */
export function syncByName(kernel: Kernel, [dir, name]: Named): void {
  const fd = tolerating([...CANNOT_OPEN, "EBUSY", "EAGAIN"], () => {
    const type = typeOf(kernel.fstatat(dir, name, AT_SYMLINK_NOFOLLOW));
    if (type !== S_IFREG && type !== S_IFDIR) return undefined;
    return kernel.openat(dir, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK, 0);
  });
  if (fd !== undefined)
    withDescriptor(kernel, fd, () => ifSupported("syncDirectory", () => kernel.fsync(fd)));
}

/** Tracks where changes were made that may not be on their devices yet, and syncs them. */
export class PendingSyncs {
  private readonly filesystems = new Map<string, Filesystem>();
  /** By the caller's key for each directory. */
  private readonly filesystemOfDirectory = new Map<unknown, Filesystem | undefined>();
  private readonly directories = new Map<unknown, number>();

  constructor(private readonly kernel: Kernel) {}

  /** Call it before a name in the directory changes. `key` is the same for each call about it. */
  noteNames(key: unknown, directory: () => Named): void {
    if (this.directories.has(key)) return;
    const filesystem = this.filesystemOf(key, directory);
    if (filesystem?.hasUntrackedNames) return;
    const isFull = this.directories.size >= MAX_DIRECTORIES;
    const fd = isFull && filesystem?.canSyncWhole ? undefined : this.open(directory());
    if (fd === undefined) {
      if (filesystem?.canSyncWhole) filesystem.hasUntrackedNames = true;
      return;
    }
    this.directories.set(key, fd);
    if (isFull) this.syncDirectories();
  }

  /**
   * Call it before a file in the directory, or its metadata, changes. Returns false if the
   * filesystem cannot be synced as a whole, so that the caller must sync the file.
   */
  noteFiles(key: unknown, directory: () => Named): boolean {
    const filesystem = this.filesystemOf(key, directory);
    if (filesystem?.canSyncWhole) filesystem.hasChangedFiles = true;
    else this.noteNames(key, directory);
    return filesystem?.canSyncWhole === true;
  }

  /** Makes every change of a name durable. */
  syncNames(): void {
    this.syncFilesystems(({ hasUntrackedNames }) => hasUntrackedNames);
    this.syncDirectories();
  }

  /** Makes every change durable. With `everything`, also those that programs made beside them. */
  syncAll(everything = false): void {
    this.syncFilesystems(
      (one) => one.hasUntrackedNames || one.hasChangedFiles || (everything && one.canSyncWhole),
    );
    this.syncDirectories();
  }

  close(): void {
    for (const fd of this.directories.values()) release(this.kernel, fd);
    for (const { fd } of this.filesystems.values()) release(this.kernel, fd);
    this.directories.clear();
    this.filesystems.clear();
    this.filesystemOfDirectory.clear();
  }

  private open([fd, path]: Named): number | undefined {
    return tolerating(CANNOT_OPEN, () => this.kernel.openat(fd, path, O_RDONLY | O_DIRECTORY, 0));
  }

  private filesystemOf(key: unknown, directory: () => Named): Filesystem | undefined {
    const { kernel, filesystems, filesystemOfDirectory } = this;
    if (filesystemOfDirectory.has(key)) return filesystemOfDirectory.get(key);
    const stat = tolerating(CANNOT_OPEN, () => kernel.fstatat(...directory(), 0));
    const id = stat ? filesystemKey(stat) : "";
    const fd = stat && !filesystems.has(id) ? this.open(directory()) : undefined;
    if (fd !== undefined) {
      const added = { fd, canSyncWhole: false, hasUntrackedNames: false, hasChangedFiles: false };
      filesystems.set(id, added);
      added.canSyncWhole = canSyncWhole(kernel, kernel.fstatfs(fd));
    }
    filesystemOfDirectory.set(key, filesystems.get(id));
    return filesystems.get(id);
  }

  private syncFilesystems(isWanted: (filesystem: Filesystem) => boolean): void {
    for (const filesystem of this.filesystems.values()) {
      if (!isWanted(filesystem)) continue;
      if (!tryOptional("syncfs", () => this.kernel.syncfs(filesystem.fd)))
        ifSupported("syncDirectory", () => this.kernel.fsync(filesystem.fd));
      filesystem.hasUntrackedNames = false;
      filesystem.hasChangedFiles = false;
    }
  }

  private syncDirectories(): void {
    for (const [key, fd] of this.directories) {
      // FUSE and NFS cannot sync a directory that has been removed, and need not.
      tolerating(["ENOENT", "ESTALE"], () =>
        ifSupported("syncDirectory", () => this.kernel.fsync(fd)),
      );
      this.directories.delete(key);
      release(this.kernel, fd);
    }
  }
}

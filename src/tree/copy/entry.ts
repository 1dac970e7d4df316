// Copies one non-directory entry. It needs only two directory descriptors, so it can run on any
// thread.
import {
  AT_SYMLINK_NOFOLLOW,
  O_CREATE,
  O_EXCL,
  O_NOCTTY,
  O_NOFOLLOW,
  O_NONBLOCK,
  O_RDONLY,
  O_TRUNC,
  O_WRONLY,
  S_IFDIR,
  S_IFLNK,
  S_IFREG,
} from "../../kernel/constants.js";
import { errno, hasCode, ifPossible } from "../../kernel/errno.js";
import { isSameFile, type Stat, typeOf } from "../../kernel/kernel.js";
import { lookUp } from "../../kernel/look-up.js";
import { ifSupported } from "../../kernel/optional-calls.js";
import { parentOf } from "../../base/paths.js";
import type { Work } from "../../base/work.js";
import { asPathError, isNotExist, onPath, type PathError, refusal } from "../../os/errors.js";
import { File } from "../../os/file.js";
import type { FileRef } from "../../os/metadata.js";
import { type OpenDirectory, replacing, staging, stagingName } from "../../os/staging.js";
import type { ModeChange } from "../../values/mode.js";
import { copyContent, copySmallContent } from "./content.js";
import { isCutCopy, MAX_SMALL_FILE_BYTES, UNFINISHED_MODE } from "./cut-copy.js";
import { copyMetadata, hasTimeOf, type MetadataSettings } from "./metadata.js";

export interface CopySettings extends MetadataSettings {
  noClobber?: boolean;
  update?: boolean;
  fileMode?: ModeChange;
  follow?: boolean;
  /** Sync each file and directory. */
  sync?: boolean;
  /** The process's effective ids. */
  self?: { uid?: number; gid?: number };
}

export interface Destination extends OpenDirectory {
  /** This copy created the directory, so no name in it is taken and no other user can access it. */
  isNew: boolean;
  /** An earlier copy created the directory and was interrupted. */
  isUnfinished?: boolean;
  /** Files that replace others here may be synced together, with one `syncfs`. */
  syncsInBatches?: boolean;
}

export interface EntryCopy {
  from: OpenDirectory;
  name: string;
  to: Destination;
  newName: string;
  /** The `S_IFMT` bits. */
  type: number;
  settings: CopySettings;
  /**
   * Called for a source with several hard links. Returns true if the callback handles the entry,
   * which is then not copied here.
   */
  onHardLink(stat: Stat, copy: EntryCopy): boolean;
  /** Called for each failure to set metadata. The copied file is kept. */
  onMetadataError: (error: PathError) => void;
  /** Called with the size of each chunk as it is copied. */
  onBytes?: (count: number) => void;
  /**
   * Asked before a file is staged. If it returns true, the file keeps its staging name, and the
   * caller must sync it and rename it. Otherwise a file that replaces another is synced by itself.
   */
  mayDefer?(copy: EntryCopy): boolean;
  /** Set by the copy: the destination's name is taken. */
  replaces?: boolean;
  /** Set by the copy: the staging name of a deferred file. */
  staged?: string;
}

/** The number of bytes copied, or undefined if the entry was skipped. */
export type Copied = number | undefined;

/** The settings that come from the process. */
export function processSettings(): Pick<CopySettings, "umask" | "self"> {
  return { umask: process.umask(), self: { uid: process.geteuid?.(), gid: process.getegid?.() } };
}

/**
 * Whether the file has this process's user and group. A copy of it in a new directory needs no
 * chown, because such a directory passes on no group.
 */
export function isOurs({ uid, gid }: Stat, { self }: CopySettings): boolean {
  return uid === self?.uid && gid === self.gid;
}

/** Whether to copy the entry, given the options and any existing entry at the destination. */
function shouldCopy(copy: EntryCopy, stat: Stat, source?: File): boolean {
  const { to, newName, settings } = copy;
  if (to.isNew) return true;
  const old = lookUp(to.kernel, to.fd, newName);
  if (!old) return true;
  if (settings.noClobber) return false;
  if (typeOf(old) === S_IFDIR) throw errno("EISDIR");
  copy.replaces = true;
  const isSame = old.size === stat.size && hasTimeOf(old, stat);
  if (!settings.update || (old.mtimeNs < stat.mtimeNs && !isSame)) return true;
  return source !== undefined && isCutCopy(to, newName, old, source, stat);
}

/** Whether the entry is one of several hard links, and the caller has taken it over. */
function isLinked(copy: EntryCopy, stat: Stat): boolean {
  return stat.nlink > 1 && copy.settings.preserve?.links !== false && copy.onHardLink(stat, copy);
}

/**
 * Calls `build` to create the copy. In a new directory it gets the final name; elsewhere it gets a
 * staging name, which is renamed into place now or later. `mustSync` tells `build` that the content
 * must be on the device when it returns.
 */
export function* createEntry<T>(
  copy: EntryCopy,
  build: (name: string, mustSync: boolean) => Work<T>,
): Work<T> {
  const { to, newName, settings, replaces = false } = copy;
  if (!to.isNew && !copy.mayDefer?.(copy))
    return yield* replacing(
      to,
      newName,
      (name) => build(name, replaces),
      () => !settings.noClobber,
    );
  if (!to.isNew) {
    const staged = stagingName(newName);
    const result = yield* staging(to, staged, (name) => build(name, false));
    copy.staged = staged;
    return result;
  }
  let keep = false;
  try {
    const result = yield* build(newName, false);
    keep = true;
    return result;
  } catch (error) {
    // On a case-insensitive filesystem two source names can collide. The earlier copy must be kept.
    keep = hasCode(error, "EEXIST");
    throw error;
  } finally {
    if (!keep) ifPossible(() => to.kernel.unlinkat(to.fd, newName, 0));
  }
}

function copyEntryMetadata(
  { to, newName, settings, onMetadataError }: EntryCopy,
  from: FileRef,
  subject: FileRef,
  source: Stat,
  hasMode = false,
): void {
  copyMetadata({
    kernel: to.kernel,
    from: !settings.follow || from[1] === null ? from : undefined,
    to: subject,
    path: to.prefix + newName,
    source,
    settings,
    mode: settings.fileMode,
    has: { owner: to.isNew && isOurs(source, settings), mode: hasMode },
    mayInherit: !to.isNew,
    onMetadataError,
  });
}

function create({ to, newName }: EntryCopy, name: string, mode = UNFINISHED_MODE): File {
  const flags = O_WRONLY | O_CREATE | O_EXCL;
  return new File(
    to.kernel,
    to.kernel.openat(to.fd, name, flags, mode),
    to.prefix + newName,
    flags,
  );
}

function complete(
  copy: EntryCopy,
  file: File,
  source: File,
  stat: Stat,
  { hasMode = false, mustSync = false },
): void {
  copyEntryMetadata(copy, [source.fd(), null], [file.fd(), null], stat, hasMode);
  if (copy.settings.sync) file.sync();
  else if (mustSync) ifSupported("fsync", () => file.sync());
  file.close();
}

function closeQuietly(file: File): void {
  if (file.fd() >= 0) ifPossible(() => file.close());
}

function* writeFile(
  copy: EntryCopy,
  file: File,
  source: File,
  stat: Stat,
  mustSync: boolean,
): Work<number> {
  try {
    const bytes = yield* copyContent(file, source, stat, copy.onBytes);
    complete(copy, file, source, stat, { mustSync });
    return bytes;
  } finally {
    closeQuietly(file);
  }
}

/**
 * Like `writeFile`, but never yields. Most files in a tree are small, and yielding would cost more
 * than the copy.
 */
function writeSmallFile(copy: EntryCopy, source: File, stat: Stat): number {
  const { to, newName, settings } = copy;
  const { fileMode, umask = 0o777 } = settings;
  // No other user can access the directory yet, so the file can be created with its final mode.
  const hasMode = fileMode === undefined && (stat.mode & (0o7200 | umask)) === 0o200;
  const file = create(copy, newName, hasMode ? stat.mode & 0o777 : UNFINISHED_MODE);
  try {
    const bytes = copySmallContent(file, source, stat);
    complete(copy, file, source, stat, { hasMode });
    return bytes;
  } catch (error) {
    closeQuietly(file);
    ifPossible(() => to.kernel.unlinkat(to.fd, newName, 0));
    throw error;
  }
}

/**
 * Returns the existing destination's `stat` if `error` arose because that file is a mount point, as
 * in a container.
 */
function findMountedFile({ to, newName, settings }: EntryCopy, error: unknown): Stat | undefined {
  if (to.isNew || settings.noClobber) return undefined;
  if (!hasCode(error, "EBUSY", "EXDEV", "EROFS", "EACCES")) return undefined;
  const old = ifPossible(() => lookUp(to.kernel, to.fd, newName));
  if (!old || typeOf(old) !== S_IFREG) return undefined;
  const parent = to.kernel.fstatat(to.fd, parentOf(newName), 0);
  return hasCode(error, "EBUSY") || old.mountId !== parent.mountId ? old : undefined;
}

function openToOverwrite({ to, newName }: EntryCopy): File {
  const flags = O_WRONLY | O_TRUNC | O_NOFOLLOW;
  const fd = to.kernel.openat(to.fd, newName, flags, 0);
  return new File(to.kernel, fd, to.prefix + newName, flags);
}

function* copyLargeFile(copy: EntryCopy, source: File, stat: Stat): Work<Copied> {
  try {
    return yield* createEntry(copy, (staged, mustSync) =>
      writeFile(copy, create(copy, staged), source, stat, mustSync),
    );
  } catch (error) {
    const mounted = findMountedFile(copy, error);
    if (!mounted) throw error;
    if (isSameFile(mounted, stat)) return undefined;
    source.seek(0);
    return yield* writeFile(copy, openToOverwrite(copy), source, stat, true);
  } finally {
    closeQuietly(source);
  }
}

function copyFile(copy: EntryCopy): Copied | Work<Copied> {
  const { from, name, settings } = copy;
  const path = from.prefix + name;
  // If the file was replaced since it was listed, these flags avoid following a symlink or blocking
  // on a FIFO.
  const flags = O_RDONLY | O_NONBLOCK | O_NOCTTY | (settings.follow ? 0 : O_NOFOLLOW);
  const source = new File(
    from.kernel,
    onPath("open", path, () => from.kernel.openat(from.fd, name, flags, 0)),
    path,
    flags,
  );
  let work: Work<Copied> | undefined;
  try {
    const stat = source.call("stat", from.kernel.fstat);
    if (typeOf(stat) !== S_IFREG)
      throw refusal("copy", path, "it changed its type while it was being copied");
    if (!shouldCopy(copy, stat, source) || isLinked(copy, stat)) return undefined;
    if (copy.to.isNew && stat.size <= MAX_SMALL_FILE_BYTES)
      return writeSmallFile(copy, source, stat);
    work = copyLargeFile(copy, source, stat);
    return work;
  } finally {
    if (!work) closeQuietly(source);
  }
}

/**
 * Copies a symlink with its target text unchanged, or recreates a FIFO, socket or device without
 * opening it.
 */
function* copySpecial(copy: EntryCopy): Work<Copied> {
  const { from, name, to, type } = copy;
  const { kernel } = from;
  const path = from.prefix + name;
  const stat = onPath("lstat", path, () =>
    kernel.fstatat(
      from.fd,
      name,
      copy.settings.follow && type !== S_IFLNK ? 0 : AT_SYMLINK_NOFOLLOW,
    ),
  );
  if (typeOf(stat) !== type)
    throw refusal("copy", path, "it changed its type while it was being copied");
  if (!shouldCopy(copy, stat) || isLinked(copy, stat)) return undefined;
  const target =
    type === S_IFLNK ? onPath("readlink", path, () => kernel.readlinkat(from.fd, name)) : undefined;
  return yield* createEntry(copy, function* (staged) {
    if (target === undefined) to.kernel.mknodat(to.fd, staged, type | 0o600, stat.rdev);
    else to.kernel.symlinkat(target, to.fd, staged);
    yield copyEntryMetadata(copy, [from.fd, name], [to.fd, staged], stat);
    return 0;
  });
}

/** Whether a failure says only that the source has gone since it was listed. */
export function hasVanished(error: unknown): boolean {
  return isNotExist(error) && (error as PathError).op !== "create";
}

function handleCopyError({ settings, to, newName }: EntryCopy, error: unknown): undefined {
  if (settings.noClobber && hasCode(error, "EEXIST")) return undefined;
  // Errors from the source are already `PathError`s, and keep their own path.
  throw asPathError("create", to.prefix + newName, error);
}

function* withCopyErrors(copy: EntryCopy, work: Work<Copied>): Work<Copied> {
  try {
    return yield* work;
  } catch (error) {
    return handleCopyError(copy, error);
  }
}

/**
 * Either copies the entry immediately, or returns a `Work` that the caller must run, since it may
 * hold the source open.
 */
export function copyEntry(copy: EntryCopy): Copied | Work<Copied> {
  try {
    const outcome = copy.type === S_IFREG ? copyFile(copy) : copySpecial(copy);
    return typeof outcome === "object" ? withCopyErrors(copy, outcome) : outcome;
  } catch (error) {
    return handleCopyError(copy, error);
  }
}

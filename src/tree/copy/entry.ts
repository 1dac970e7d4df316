// Copies one entry that is not a directory. It needs nothing but two descriptors, so any thread can.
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
import { parentOf } from "../../base/paths.js";
import type { Work } from "../../base/work.js";
import { asPathError, isNotExist, onPath, type PathError, refusal } from "../../os/errors.js";
import { File } from "../../os/file.js";
import type { FileRef } from "../../os/metadata.js";
import { type OpenDirectory, replacing } from "../../os/staging.js";
import type { ModeChange } from "../../values/mode.js";
import { copyContent, copySmallContent } from "./content.js";
import { copyMetadata, hasTimeOf } from "./metadata.js";

export interface CopySettings {
  noClobber?: boolean;
  update?: boolean;
  fileMode?: ModeChange;
  follow?: boolean;
  /** Sync each file and directory. */
  sync?: boolean;
  /** The process's, which only the main thread can safely ask for. */
  umask?: number;
  /** The process's effective ids. */
  self?: { uid?: number; gid?: number };
}

export interface Destination extends OpenDirectory {
  /** This copy made the directory, so nothing in it is in the way, and nobody else can look in. */
  isNew: boolean;
  /** An earlier copy made the directory, and never finished it. */
  isUnfinished?: boolean;
}

export interface EntryCopy {
  from: OpenDirectory;
  name: string;
  to: Destination;
  newName: string;
  /** The `S_IFMT` bits. */
  type: number;
  settings: CopySettings;
  /** May take over a file that has other names. It says whether it did. */
  share(stat: Stat, copy: EntryCopy): boolean;
  /** Takes each failure to set metadata. The copy stays. */
  onLoss: (error: PathError) => void;
  /** Is told of the bytes as they are copied. */
  onBytes?: (count: number) => void;
}

/** The number of bytes copied, or undefined if the entry was passed over. */
export type Copied = number | undefined;

const SMALL = 256 * 1024;
/** A file has this mode until its copy is whole. So one that a kill left is known for what it is. */
const UNFINISHED = 0o200;
/** A new directory passes on no group, so what is made in it has such a file's owner already. */
export function isOurs({ uid, gid }: Stat, { self }: CopySettings): boolean {
  return uid === self?.uid && gid === self.gid;
}

/** Whether the copy is wanted, given what has its name now. */
function isWanted({ to, newName, settings }: EntryCopy, source: Stat): boolean {
  if (to.isNew) return true;
  const old = lookUp(to.kernel, to.fd, newName);
  if (!old) return true;
  // A small file is written in one call, so one that a kill left is whole or empty.
  const isUnfinished =
    old.mode === (S_IFREG | UNFINISHED)
      ? source.mode !== old.mode
      : to.isUnfinished === true && old.size === 0;
  if (settings.noClobber) return false;
  if (typeOf(old) === S_IFDIR) throw errno("EISDIR");
  const isSame = old.size === source.size && hasTimeOf(old, source);
  return !settings.update || isUnfinished || (old.mtimeNs < source.mtimeNs && !isSame);
}

/** Has `build` make the copy: under its own name in a new directory, and otherwise beside it. */
export function* place<T>(
  { to, newName, settings }: EntryCopy,
  build: (name: string) => Work<T>,
): Work<T> {
  if (!to.isNew) return yield* replacing(to, newName, build, () => !settings.noClobber);
  let keep = false;
  try {
    const result = yield* build(newName);
    keep = true;
    return result;
  } catch (error) {
    // Two names can be one on a filesystem that ignores case. The first copy is not ours to remove.
    keep = hasCode(error, "EEXIST");
    throw error;
  } finally {
    if (!keep) ifPossible(() => to.kernel.unlinkat(to.fd, newName, 0));
  }
}

function copyEntryMetadata(
  { to, newName, settings, onLoss }: EntryCopy,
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
    mode: settings.fileMode,
    has: { owner: to.isNew && isOurs(source, settings), mode: hasMode },
    mayInherit: !to.isNew,
    onLoss,
  });
}

function create({ to, newName }: EntryCopy, name: string, mode = UNFINISHED): File {
  const flags = O_WRONLY | O_CREATE | O_EXCL;
  return new File(
    to.kernel,
    to.kernel.openat(to.fd, name, flags, mode),
    to.prefix + newName,
    flags,
  );
}

function complete(copy: EntryCopy, file: File, source: File, stat: Stat, hasMode?: boolean): void {
  copyEntryMetadata(copy, [source.fd(), null], [file.fd(), null], stat, hasMode);
  if (copy.settings.sync) file.sync();
  file.close();
}

function abandon(file: File): void {
  if (file.fd() >= 0) ifPossible(() => file.close());
}

function* writeFile(copy: EntryCopy, file: File, source: File, stat: Stat): Work<number> {
  try {
    const bytes = yield* copyContent(file, source, stat, copy.onBytes);
    complete(copy, file, source, stat);
    return bytes;
  } finally {
    abandon(file);
  }
}

/** `writeFile` without a pause, for most of a tree is small files, and pausing would cost more. */
function writeSmallFile(copy: EntryCopy, source: File, stat: Stat): number {
  const { to, newName, settings } = copy;
  const { fileMode, umask = 0o777 } = settings;
  // Nobody else can look into the directory yet, so the file may be born with its mode.
  const hasMode = fileMode === undefined && (stat.mode & (0o7200 | umask)) === 0o200;
  const file = create(copy, newName, hasMode ? stat.mode & 0o777 : UNFINISHED);
  try {
    const bytes = copySmallContent(file, source, stat);
    complete(copy, file, source, stat, hasMode);
    return bytes;
  } catch (error) {
    abandon(file);
    ifPossible(() => to.kernel.unlinkat(to.fd, newName, 0));
    throw error;
  }
}

/** If `error` came because the old file is a mount point, as in a container, that file. */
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
    return yield* place(copy, (staged) => writeFile(copy, create(copy, staged), source, stat));
  } catch (error) {
    const mounted = findMountedFile(copy, error);
    if (!mounted) throw error;
    if (isSameFile(mounted, stat)) return undefined;
    source.seek(0);
    return yield* writeFile(copy, openToOverwrite(copy), source, stat);
  } finally {
    abandon(source);
  }
}

function copyFile(copy: EntryCopy): Copied | Work<Copied> {
  const { from, name, settings } = copy;
  const path = from.prefix + name;
  // Should the name have passed to a symlink or a FIFO since it was listed, neither is entered.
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
    if (!isWanted(copy, stat) || (stat.nlink > 1 && copy.share(stat, copy))) return undefined;
    if (copy.to.isNew && stat.size <= SMALL) return writeSmallFile(copy, source, stat);
    return (work = copyLargeFile(copy, source, stat));
  } finally {
    if (!work) abandon(source);
  }
}

/** A symlink is copied as it reads; a FIFO, socket or device is made again, and never opened. */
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
  if (!isWanted(copy, stat) || (stat.nlink > 1 && copy.share(stat, copy))) return undefined;
  const target =
    type === S_IFLNK ? onPath("readlink", path, () => kernel.readlinkat(from.fd, name)) : undefined;
  return yield* place(copy, function* (staged) {
    if (target === undefined) kernel.mknodat(to.fd, staged, type | 0o600, stat.rdev);
    else kernel.symlinkat(target, to.fd, staged);
    yield copyEntryMetadata(copy, [from.fd, name], [to.fd, staged], stat);
    return 0;
  });
}

/** Whether a failure says only that the source has gone since it was listed. */
export function hasVanished(error: unknown): boolean {
  return isNotExist(error) && (error as PathError).op !== "create";
}

function failed({ settings, to, newName }: EntryCopy, error: unknown): undefined {
  if (settings.noClobber && hasCode(error, "EEXIST")) return undefined;
  // The source's failures have their path already.
  throw asPathError("create", to.prefix + newName, error);
}

function* guarded(copy: EntryCopy, work: Work<Copied>): Work<Copied> {
  try {
    return yield* work;
  } catch (error) {
    return failed(copy, error);
  }
}

/** Copies at once, or returns the work that will, which the caller must start. */
export function copyEntry(copy: EntryCopy): Copied | Work<Copied> {
  try {
    const outcome = copy.type === S_IFREG ? copyFile(copy) : copySpecial(copy);
    return typeof outcome === "object" ? guarded(copy, outcome) : outcome;
  } catch (error) {
    return failed(copy, error);
  }
}

// Reverses the entries on a file's content and metadata. Where `done` is undefined, the change may
// or may not have been made, and its reversal may have been begun.
import { childOf } from "../../base/paths.js";
import {
  AT_SYMLINK_NOFOLLOW,
  O_CREATE,
  O_EXCL,
  O_NOFOLLOW,
  O_NONBLOCK,
  O_RDONLY,
  O_WRONLY,
  S_IFLNK,
  S_ISGID,
  S_ISUID,
} from "../../kernel/constants.js";
import { errno, tolerating } from "../../kernel/errno.js";
import { type Stat, typeOf } from "../../kernel/kernel.js";
import { ifSupported } from "../../kernel/optional-calls.js";
import { isDirectory, withDescriptor } from "../descriptors.js";
import type { At, EntryOf, Extent, State } from "../format/entries.js";
import { copyRange } from "../record/saved-bytes.js";
import { CHANGED, type UndoContext } from "./undo-context.js";

/** Called before a reversal that takes several calls. It drops the entry's `done` from the log. */
type Begin = () => void;

/** A kill or a power cut splits a write only between pages. */
const PAGE = 4096;

/** The file that an entry is about, unless another has its name now. */
function find(undo: UndoContext, at: At, was: State): Stat | undefined {
  const stat = undo.look(at);
  return stat && undo.files.mayBe(stat, was) ? stat : undefined;
}

function setMode(undo: UndoContext, at: At, mode: number): void {
  const stat = undo.look(at)!;
  if (stat.mode !== mode && typeOf(stat) !== S_IFLNK)
    undo.kernel.fchmodat(...undo.changeFile(at), mode & 0o7777, AT_SYMLINK_NOFOLLOW);
}

/** Whether the file holds nothing but what the run wrote, so that it may be put back. */
function isOwnWrite(
  { files }: UndoContext,
  stat: Stat,
  entry: EntryOf<"write">,
  done?: State,
): boolean {
  const { was, size, until } = entry;
  const isLeased = until !== undefined && stat.mtimeNs <= BigInt(until) * 1_000_000n;
  if (isLeased && files.ending.mayHaveLostLines) return true;
  if (done) return files.isUnchanged(stat, done);
  const isPartial =
    was.size < stat.size && stat.size < size && (size - was.size > PAGE || stat.size % PAGE === 0);
  const sizes = [size, was.size, ...files.earlierStates(was).map((state) => state.size)];
  return isPartial || sizes.includes(stat.size) || files.isUnchanged(stat, was);
}

function putBack({ kernel, run }: UndoContext, to: number, extents: Extent[]): void {
  if (extents.length === 0) return;
  withDescriptor(kernel, kernel.openat(run.fd, "saved", O_RDONLY | O_NOFOLLOW, 0), (saved) => {
    for (const [offset, length, at] of extents)
      if (copyRange(kernel, [saved, at], [to, offset], length) < length) throw errno("EIO");
  });
}

/** Leaves a file that cannot be put back. Its saved bytes go with the run, so they are kept elsewhere. */
export function leaveWritten(
  undo: UndoContext,
  { at, was, saved }: EntryOf<"write">,
  reason: string,
): void {
  const { kernel } = undo;
  if (saved.length === 0) return undo.leave(at, reason);
  const write = (fd: number, name: string): void =>
    withDescriptor(kernel, kernel.openat(fd, name, O_WRONLY | O_CREATE | O_EXCL, 0o600), (file) => {
      putBack(undo, file, saved);
      ifSupported("setTimes", () => kernel.futimens(file, BigInt(was.mtime), BigInt(was.mtime)));
      ifSupported("fsync", () => kernel.fsync(file));
    });
  const name = undo.putBeside(at, (named) => write(...named));
  if (name) return undo.leave(at, reason, `what was overwritten is beside it, in ${name}`);
  const label = `${saved[0]![2]}-${at[1].slice(0, 60)}`;
  tolerating(["EEXIST"], () => kernel.mkdirat(undo.run.fd, "0", 0o700));
  tolerating(["EEXIST"], () => write(undo.run.fd, childOf("0", label)));
  undo.leave(at, reason, `what was overwritten is kept as ${label}`);
}

export function undoWrite(
  undo: UndoContext,
  entry: EntryOf<"write">,
  done: State | undefined,
  begin: Begin,
): void {
  const { kernel } = undo;
  const { at, was, saved } = entry;
  if (undo.files.temporary.has(was.ino)) return;
  const stat = find(undo, at, was);
  if (!stat && saved.length === 0 && !undo.look(at)) return;
  if (!stat || !isOwnWrite(undo, stat, entry, done)) return leaveWritten(undo, entry, CHANGED);

  begin();
  const named = undo.changeFile(at);
  const open = (): number => kernel.openat(...named, O_WRONLY | O_NOFOLLOW | O_NONBLOCK, 0);
  // A handle outlasts the right to write that it was opened with.
  let fd = tolerating(["EACCES"], open);
  if (fd === undefined) {
    setMode(undo, at, stat.mode | 0o200);
    fd = open();
  }
  withDescriptor(kernel, fd, () => {
    if (stat.size !== was.size) kernel.ftruncate(fd, was.size);
    putBack(undo, fd, saved);
    ifSupported("fsync", () => kernel.fsync(fd));
  });
  tolerating(["EPERM"], () =>
    setMode(undo, at, done && done.mode !== stat.mode ? stat.mode : was.mode),
  );
  undo.setTimes(named, was.mtime);
  undo.report("restore", at);
}

const SET_ID = S_ISUID | S_ISGID;

export function undoMetadata(
  undo: UndoContext,
  entry: EntryOf<"chmod" | "chown" | "chtimes">,
  done: State | undefined,
): void {
  const { files } = undo;
  const { op, at, was } = entry;
  const stat = find(undo, at, was);
  if (!stat) return undo.look(at) && undo.leave(at, CHANGED);
  // The kernel may drop set-ID bits that a mode asks for, and does so at each change of owner.
  const hasMode = ({ mode }: State): boolean => stat.mode === (mode & (stat.mode | ~SET_ID));
  function matches(state: State): boolean {
    if (op === "chtimes") return files.hasTime(stat!, state);
    return op === "chmod" ? hasMode(state) : stat!.uid === state.uid && stat!.gid === state.gid;
  }
  // A directory's time moves with each entry that is put back.
  const mayDiffer = (op === "chtimes" && isDirectory(stat)) || files.temporary.has(was.ino);
  const isOwn = (): boolean =>
    matches(done!) || matches(was) || files.earlierStates(was).some(matches);
  if (done && !mayDiffer && !isOwn()) return undo.leave(at, CHANGED);

  if (op === "chtimes") undo.setTimes(undo.changeFile(at), was.mtime, entry.atime);
  if (op === "chown" && !matches(was))
    undo.kernel.fchownat(...undo.changeFile(at), was.uid, was.gid, AT_SYMLINK_NOFOLLOW);
  if (op === "chmod") setMode(undo, at, was.mode);
  if (op === "chown") setMode(undo, at, hasMode(was) ? was.mode : stat.mode);
  undo.report(op, at);
}

export function undoAttribute(undo: UndoContext, { at, was, key, value }: EntryOf<"xattr">): void {
  if (!find(undo, at, was)) return;
  const bytes = value === undefined ? null : Buffer.from(value, "base64");
  tolerating(["ENODATA", "ENOTSUP", "ENOSYS"], () =>
    undo.kernel.setxattr(...undo.changeFile(at), key, bytes),
  );
  // An access list sets the mode.
  if (key.startsWith("system.")) setMode(undo, at, was.mode);
}

export function undoDirectoryTime(undo: UndoContext, { at, mtime }: EntryOf<"dirtime">): void {
  function restore(): void {
    const stat = tolerating(["EACCES"], () => undo.look(at));
    if (stat && isDirectory(stat) && stat.mtimeNs !== BigInt(mtime))
      undo.setTimes(undo.locator.open(at), mtime);
  }
  restore();
  if (undo.postponed.length > 0) undo.postponed.push(restore);
}

// Reverses the entries on a file's content and metadata. Without `done` the call may or may not
// have been made, or its reversal begun.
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
} from "../../kernel/constants.js";
import { errno, tolerating } from "../../kernel/errno.js";
import { type Stat, typeOf } from "../../kernel/kernel.js";
import { isDirectory, withDescriptor } from "../descriptors.js";
import type { At, EntryOf, Extent, State } from "../format/entries.js";
import { copyRange } from "../record/saved-bytes.js";
import { CHANGED, type UndoContext } from "./undo-context.js";

/** Is called before a reversal of several calls, to drop `done` from the log. */
type Begin = () => void;

/** A kill cuts no write short that is smaller than a page. */
const PAGE = 4096;

/** The file that an entry is about, unless another has its name now. */
function find(undo: UndoContext, at: At, was: State): Stat | undefined {
  const stat = undo.look(at);
  return stat && undo.isSame(stat, was) ? stat : undefined;
}

function setMode(undo: UndoContext, at: At, mode: number): void {
  const stat = undo.look(at)!;
  if (stat.mode !== mode && typeOf(stat) !== S_IFLNK)
    undo.kernel.fchmodat(...undo.locator.open(at), mode & 0o7777, AT_SYMLINK_NOFOLLOW);
}

function putBack({ kernel, run }: UndoContext, to: number, extents: Extent[]): void {
  if (extents.length === 0) return;
  withDescriptor(kernel, kernel.openat(run.fd, "saved", O_RDONLY | O_NOFOLLOW, 0), (saved) => {
    for (const [offset, length, at] of extents)
      if (copyRange(kernel, [saved, at], [to, offset], length) < length) throw errno("EIO");
  });
  // The entry is about to go, and with the last of them the saved bytes.
  kernel.fsync(to);
}

/** The saved bytes go with the run, so those that cannot be put back are put somewhere else. */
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
      kernel.futimens(file, null, BigInt(was.mtime));
    });
  const name = undo.besides(at, (named) => write(...named));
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
  const { at, was, size, saved } = entry;
  if (undo.transient.has(was.ino)) return;
  const stat = find(undo, at, was);
  const isOurs = ({ size: now }: Stat): boolean =>
    now === was.size || now === size || (size - was.size > PAGE && was.size < now && now < size);
  if (!stat && saved.length === 0 && !undo.look(at)) return;
  if (!stat || !(done ? undo.isUnchanged(stat, done) : isOurs(stat)))
    return leaveWritten(undo, entry, CHANGED);

  begin();
  const named = undo.locator.open(at);
  const open = (): number => kernel.openat(...named, O_WRONLY | O_NOFOLLOW | O_NONBLOCK, 0);
  // A handle outlasts the right to write that it was opened with.
  const fd = tolerating(["EACCES"], open) ?? (setMode(undo, at, stat.mode | 0o200), open());
  withDescriptor(kernel, fd, () => {
    if (stat.size !== was.size) kernel.ftruncate(fd, was.size);
    putBack(undo, fd, saved);
  });
  tolerating(["EPERM"], () =>
    setMode(undo, at, done && done.mode !== stat.mode ? stat.mode : was.mode),
  );
  undo.setTimes(named, was.mtime);
  undo.tell("restore", at);
}

export function undoMetadata(
  undo: UndoContext,
  entry: EntryOf<"chmod" | "chown" | "chtimes">,
  done: State | undefined,
  begin: Begin,
): void {
  const { op, at, was } = entry;
  const stat = find(undo, at, was);
  if (!stat) return undo.look(at) && undo.leave(at, CHANGED);
  const matches = (state: State): boolean =>
    op === "chtimes"
      ? undo.hasTime(stat, state)
      : op === "chmod"
        ? stat.mode === state.mode
        : stat.uid === state.uid && stat.gid === state.gid;
  // A directory's time moves with each entry that is put back.
  const mayDiffer = (op === "chtimes" && isDirectory(stat)) || undo.transient.has(was.ino);
  if (done && !matches(done) && !matches(was) && !mayDiffer) return undo.leave(at, CHANGED);

  const named = undo.locator.open(at);
  if (op === "chtimes") undo.setTimes(named, was.mtime, entry.atime);
  if (op === "chown" && !matches(was)) {
    begin();
    undo.kernel.fchownat(...named, was.uid, was.gid, AT_SYMLINK_NOFOLLOW);
  }
  // A change of owner clears the set-id bits.
  if (op !== "chtimes")
    setMode(undo, at, op === "chown" && done && done.mode !== stat.mode ? stat.mode : was.mode);
  undo.tell(op, at);
}

export function undoAttribute(undo: UndoContext, { at, was, key, value }: EntryOf<"xattr">): void {
  if (!find(undo, at, was)) return;
  const bytes = value === undefined ? null : Buffer.from(value, "base64");
  tolerating(["ENODATA", "ENOTSUP", "ENOSYS"], () =>
    undo.kernel.setxattr(...undo.locator.open(at), key, bytes),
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

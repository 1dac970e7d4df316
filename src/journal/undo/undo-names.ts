// Reverses the entries on names. Each reversal may find its work done, in part or whole: by an
// attempt that was killed, or because the call was never made.
import { childOf } from "../../base/paths.js";
import { AT_REMOVEDIR, AT_SYMLINK_NOFOLLOW, S_IFDIR, S_IFREG } from "../../kernel/constants.js";
import { hasCode, succeeds, tolerating } from "../../kernel/errno.js";
import { isSameFile, type Stat, typeOf } from "../../kernel/kernel.js";
import { isStagedByAnyone } from "../../kernel/reserved-names.js";
import { runToEnd } from "../../base/work.js";
import { isHeldLock } from "../../lock/is-held.js";
import { discard } from "../../os/discard.js";
import { renameNoReplace } from "../../os/staging.js";
import { isDirectory, list, type Named } from "../descriptors.js";
import type { At, EntryOf, State } from "../format/entries.js";
import { tryLink } from "../record/name-calls.js";
import { CHANGED, CONFLICTS, type UndoContext } from "./undo-context.js";

/** Says whether the directory went. The locks of a run that died in it do not keep it. */
function removeMadeDirectory({ kernel }: UndoContext, [fd, name]: Named): boolean {
  const remove = (path: string): boolean =>
    succeeds(["ENOTEMPTY", "EEXIST", "ENOTDIR"], () => kernel.unlinkat(fd, path, AT_REMOVEDIR));
  if (remove(name)) return true;
  const paths = list(kernel, fd, name).map((entry) => childOf(name, entry.name));
  const trustsTime = !kernel.can.lock;
  const isDeadLock = (path: string): boolean =>
    path.endsWith(".lock") && !isHeldLock(kernel, fd, path, trustsTime);
  return paths.every(isDeadLock) && [...paths, name].every(remove);
}

export function undoCreate(undo: UndoContext, entry: EntryOf<"create">, done?: State): void {
  const { kernel, locator } = undo;
  const { at, type, filled } = entry;
  const stat = undo.look(at);
  if (!stat) return;
  if (typeOf(stat) !== type || (done && !undo.isSame(stat, done))) return undo.leave(at, CHANGED);
  if (type !== S_IFDIR) {
    if (done ? !undo.isUnchanged(stat, done) : type === S_IFREG && stat.size > 0 && !filled)
      return undo.leave(at, CHANGED);
    kernel.unlinkat(...locator.open(at), 0);
  } else if (undo.transient.has(String(stat.ino)) && undo.left.size === 0) {
    runToEnd(discard(kernel, ...locator.open(at)));
  } else if (!removeMadeDirectory(undo, locator.open(at))) {
    return void undo.postponed.push(() => {
      if (undo.look(at)?.ino !== stat.ino) return;
      if (removeMadeDirectory(undo, locator.open(at))) undo.tell("remove", at);
      else undo.leave(at, "it holds something that was put there or changed since");
    });
  }
  undo.tell("remove", at);
}

export function undoLink(undo: UndoContext, { at, of }: EntryOf<"link">): void {
  const [stat, other] = [undo.look(at), undo.look(of)];
  if (!stat) return;
  if (!other || !isSameFile(stat, other))
    return undo.leave(at, `it is no longer the same file as ${undo.locator.pathOf(of)}`);
  undo.kernel.unlinkat(...undo.locator.open(at), 0);
  undo.tell("remove", at);
}

/** Moves what is in a slot back to its name; if that is taken, beside it. */
function restore(undo: UndoContext, slot: At, at: At): void {
  const { kernel, locator } = undo;
  const moveTo = (to: Named): void => renameNoReplace(kernel, ...locator.open(slot), ...to);
  try {
    moveTo(locator.open(at));
    return undo.tell("restore", at);
  } catch (error) {
    if (!hasCode(error, ...CONFLICTS)) throw error;
    const [old, other] = [undo.look(slot), tolerating(["EACCES"], () => undo.look(at))];
    if (!old) return;
    if (other && isSameFile(old, other)) return kernel.unlinkat(...locator.open(slot), 0);
    const name = other && undo.besides(at, moveTo);
    if (name) {
      undo.leave(at, CHANGED, `the old one is beside it, as ${name}`);
      // What it held follows it there.
      if (isDirectory(old)) locator.redirect(at, name);
      return;
    }
    const label = `${slot[1]}-${at[1].slice(0, 60)}`;
    moveTo([locator.open(slot)[0], label]);
    undo.leave(at, (error as Error).message, `the old one is kept as ${label}`);
  }
}

export function undoRemove(undo: UndoContext, { at, slot, temporary }: EntryOf<"remove">): void {
  const stat = temporary === "made" ? undo.look(slot) : undefined;
  if (stat) undo.transient.add(String(stat.ino));
  restore(undo, slot, at);
}

export function undoRmdir(undo: UndoContext, { at, was, attributes }: EntryOf<"rmdir">): void {
  const { kernel } = undo;
  const named = undo.locator.open(at);
  tolerating(["EEXIST"], () => kernel.mkdirat(...named, 0o700));
  if (!isDirectory(undo.look(at)!)) return undo.leave(at, CHANGED);
  const asFarAsAllowed = (call: () => void): void => tolerating(["EPERM", "EACCES"], call);
  asFarAsAllowed(() => kernel.fchownat(...named, was.uid, was.gid, AT_SYMLINK_NOFOLLOW));
  for (const [key, value] of attributes)
    asFarAsAllowed(() => kernel.setxattr(...named, key, Buffer.from(value, "base64")));
  asFarAsAllowed(() => kernel.fchmodat(...named, was.mode & 0o7777, AT_SYMLINK_NOFOLLOW));
  undo.setTimes(named, was.mtime);
  const { ino, uid } = undo.look(at)!;
  undo.remade.set(ino, was.ino);
  if (uid === was.uid) undo.tell("restore", at);
  else undo.leave(at, `it is back, but only root could give it to its owner, ${was.uid}`);
}

export function undoRename(undo: UndoContext, entry: EntryOf<"rename">): void {
  const { kernel, locator } = undo;
  const { at, to, was, slot, guarded } = entry;
  const isIt = (stat?: Stat): boolean => stat !== undefined && undo.isSame(stat, was);
  const [before, after, old] = [undo.look(at), undo.look(to), slot && undo.look(slot)];

  if (!isIt(after)) {
    // What stands in for a replaced file is named along with that.
    if (!isIt(before) && !old) undo.leave(to, after ? CHANGED : "it has been removed since");
  } else if (guarded && !undo.isUnchanged(after!, was)) {
    if (!old) undo.leave(to, CHANGED);
  } else if (before && !(old && isIt(before))) {
    undo.leave(to, `its old name, ${locator.pathOf(at)}, has been taken since`);
  } else {
    const names = [...locator.open(to), ...locator.open(at)] as const;
    // With a link first, the old file takes its name back with no instant between.
    const isLinked = before || (old && tryLink(() => kernel.linkat(...names), after!));
    if (!isLinked) renameNoReplace(kernel, ...names);
    if (!isStagedByAnyone(at[1])) undo.tell("rename", to, at);
    else if (isDirectory(after!)) undo.postponed.push(() => unstage(undo, entry));
    else if (!old) undo.tell("remove", to);
    if (isLinked) {
      kernel.renameat(...locator.open(slot!), ...locator.open(to), 0);
      undo.tell("restore", to);
    }
  }
  if (slot) restore(undo, slot, to);
}

/** What is left of a tree that was moved here from another filesystem gets its real name again. */
function unstage(undo: UndoContext, { at, to }: EntryOf<"rename">): void {
  if (!undo.look(at)) return undo.tell("remove", to);
  renameNoReplace(undo.kernel, ...undo.locator.open(at), ...undo.locator.open(to));
  undo.leave(to, `it holds what was changed since, named above under ${at[1]}`);
}

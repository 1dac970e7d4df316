// Reverses the entries on names. A reversal may find nothing to do, or only a part: the change may
// never have been made, or an earlier attempt to undo it may have been interrupted.
import { childOf } from "../../base/paths.js";
import { AT_REMOVEDIR, AT_SYMLINK_NOFOLLOW, S_IFDIR, S_IFREG } from "../../kernel/constants.js";
import { isStale } from "../../kernel/equal-names.js";
import { hasCode, succeeds, tolerating } from "../../kernel/errno.js";
import { isSameFile, type Stat, typeOf } from "../../kernel/kernel.js";
import { hasLockSuffix } from "../../kernel/reserved-aliases.js";
import { isStagedByAnyone } from "../../kernel/reserved-names.js";
import { runToEnd, type Work } from "../../base/work.js";
import { isHeldLock } from "../../lock/is-held.js";
import { Directory } from "../../os/directory.js";
import { discard } from "../../os/discard.js";
import { renameNoReplace } from "../../os/staging.js";
import { traverse } from "../../os/traverse.js";
import { isDirectory, keepingModTime, list, type Named, tryLink } from "../descriptors.js";
import { type At, type EntryOf, type State, stateOf } from "../format/entries.js";
import { CHANGED, CONFLICTS, type UndoContext } from "./undo-context.js";

/** Returns whether the directory was removed. Locks that a dead run left in it are removed too. */
function removeMadeDirectory({ kernel }: UndoContext, [fd, name]: Named): boolean {
  const remove = (path: string): boolean =>
    succeeds(["ENOTEMPTY", "EEXIST", "ENOTDIR"], () => kernel.unlinkat(fd, path, AT_REMOVEDIR));
  if (remove(name)) return true;
  const paths = list(kernel, fd, name).map((entry) => childOf(name, entry.name));
  const trustsTime = !kernel.can.lock;
  const isDeadLock = (path: string): boolean =>
    hasLockSuffix(kernel, [fd, path]) && !isHeldLock(kernel, fd, path, trustsTime);
  return paths.every(isDeadLock) && [...paths, name].every(remove);
}

/** Without `done`, the file's identity was never logged, so it must look exactly as new. */
function looksJustCreated(
  undo: UndoContext,
  stat: Stat,
  { at, target, filled }: EntryOf<"create">,
): boolean {
  if (target !== undefined) return undo.kernel.readlinkat(...undo.locator.open(at)) === target;
  return typeOf(stat) !== S_IFREG || stat.size === 0 || filled === true;
}

/** Puts back the file that a new one replaced. */
function undoReplace(undo: UndoContext, at: At, slot: At, now: State): void {
  const [stat, old] = [undo.look(at), undo.look(slot)];
  if (!old) return;
  if (stat && !isSameFile(stat, old) && undo.files.isUnchanged(stat, now)) {
    undo.kernel.renameat(...undo.locator.open(slot), ...undo.changeName(at), 0);
    undo.report("restore", at);
  }
  restore(undo, slot, at);
}

export function undoCreate(undo: UndoContext, entry: EntryOf<"create">, done?: State): void {
  const { kernel, files } = undo;
  const { at, type, slot } = entry;
  if (slot && done) return undoReplace(undo, at, slot, done);
  const stat = undo.look(at);
  if (!stat) return;
  if (typeOf(stat) !== type || (done && !files.mayBe(stat, done))) return undo.leave(at, CHANGED);
  if (type !== S_IFDIR) {
    const isOwn = done ? files.isUnchanged(stat, done) : looksJustCreated(undo, stat, entry);
    if (!isOwn) return undo.leave(at, CHANGED);
    kernel.unlinkat(...undo.changeName(at), 0);
  } else if (files.temporary.has(String(stat.ino)) && undo.left.size === 0) {
    runToEnd(discard(kernel, ...undo.changeName(at)));
  } else if (!removeMadeDirectory(undo, undo.changeName(at))) {
    undo.postponed.push(() => {
      if (undo.look(at)?.ino !== stat.ino) return;
      if (removeMadeDirectory(undo, undo.changeName(at))) undo.report("remove", at);
      else undo.leave(at, "it holds something that was put there or changed since");
    });
    return;
  }
  undo.report("remove", at);
}

/** Removes the staging files that a dead run left behind. */
export function* removeStaged(undo: UndoContext, { at, prefix, below }: EntryOf<"staging">): Work {
  const { kernel } = undo;
  if (!undo.look(at)) return;
  function removeIfStaged(parent: Directory, name: string): boolean {
    if (!name.startsWith(prefix)) return false;
    undo.syncs.noteNames(Symbol(), () => [parent.fd, "."]);
    keepingModTime(kernel, [parent.fd, "."], () => runToEnd(discard(kernel, parent.fd, name)));
    return true;
  }
  const [fd, name] = undo.locator.open(at);
  yield* traverse<void>(
    Directory.base(kernel, fd),
    { name, type: S_IFDIR },
    {
      visitFile: (parent, file) => void removeIfStaged(parent, file),
      enter: (found) =>
        found.depth === 0 || (!removeIfStaged(found.parent, found.name) && below === true),
      failed(error) {
        if (!hasCode(error, ...CONFLICTS)) throw error;
      },
    },
  );
}

export function undoLink(undo: UndoContext, { at, of }: EntryOf<"link">): void {
  const [stat, other] = [undo.look(at), undo.look(of)];
  if (!stat) return;
  if (!other || !undo.files.isSame(stat, stateOf(other)))
    return undo.leave(at, `it is no longer the same file as ${undo.locator.pathOf(of)}`);
  undo.kernel.unlinkat(...undo.changeName(at), 0);
  undo.report("remove", at);
}

/** Moves what is in a slot back to its name, or beside that if the name is taken. */
function restore(undo: UndoContext, slot: At, at: At): void {
  const { kernel, locator } = undo;
  const moveTo = (to: Named): void => renameNoReplace(kernel, ...locator.open(slot), ...to);
  try {
    moveTo(undo.changeName(at));
    return undo.report("restore", at);
  } catch (error) {
    if (!hasCode(error, ...CONFLICTS)) throw error;
    const [old, other] = [undo.look(slot), tolerating(["EACCES"], () => undo.look(at))];
    if (!old) return;
    if (other && isSameFile(old, other)) return kernel.unlinkat(...locator.open(slot), 0);
    const name = other && undo.putBeside(at, moveTo);
    if (name) {
      undo.leave(at, CHANGED, `the old one is beside it, as ${name}`);
      // Its entries are restored into it there.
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
  if (stat) undo.files.temporary.add(String(stat.ino));
  restore(undo, slot, at);
}

export function undoRmdir(undo: UndoContext, { at, was, attributes }: EntryOf<"rmdir">): void {
  const { kernel } = undo;
  undo.changeFile(at);
  const named = undo.changeName(at);
  tolerating(["EEXIST"], () => kernel.mkdirat(...named, 0o700));
  if (!isDirectory(undo.look(at)!)) return undo.leave(at, CHANGED);
  const asFarAsAllowed = (call: () => void): void => tolerating(["EPERM", "EACCES"], call);
  asFarAsAllowed(() => kernel.fchownat(...named, was.uid, was.gid, AT_SYMLINK_NOFOLLOW));
  for (const [key, value] of attributes)
    asFarAsAllowed(() => kernel.setxattr(...named, key, Buffer.from(value, "base64")));
  asFarAsAllowed(() => kernel.fchmodat(...named, was.mode & 0o7777, AT_SYMLINK_NOFOLLOW));
  undo.setTimes(named, was.mtime);
  const { ino, uid } = undo.look(at)!;
  undo.files.recreated.set(ino, was.ino);
  if (uid === was.uid) undo.report("restore", at);
  else undo.leave(at, `it is back, but only root could give it to its owner, ${was.uid}`);
}

/** FUSE may go on finding a file for a moment after it was renamed under another spelling. */
function lookUncached(undo: UndoContext, at: At): Stat | undefined {
  const stat = undo.look(at);
  if (!stat || !undo.files.unstableDevices.get(stat.dev)) return stat;
  return isStale(undo.kernel, undo.locator.open(at)) ? undefined : stat;
}

export function undoRename(undo: UndoContext, entry: EntryOf<"rename">): void {
  const { kernel, locator } = undo;
  const { at, to, was, slot, guarded } = entry;
  const isIt = (stat?: Stat): boolean => stat !== undefined && undo.files.isSame(stat, was);
  const [before, after, old] = [lookUncached(undo, at), undo.look(to), slot && undo.look(slot)];

  if (!isIt(after)) {
    // If a file was replaced, `restore` reports this name along with it.
    if (!isIt(before) && !old) undo.leave(to, after ? CHANGED : "it has been removed since");
  } else if (guarded && !undo.files.isUnchanged(after!, was)) {
    if (!old) undo.leave(to, CHANGED);
  } else if (before && !(old && isIt(before))) {
    undo.leave(to, `its old name, ${locator.pathOf(at)}, has been taken since`);
  } else {
    const names = [...undo.changeName(to), ...undo.changeName(at)] as const;
    // A link first lets the old file take its name back in one call, so the name is never missing.
    const isLinked = before || (old && tryLink(() => kernel.linkat(...names), after!));
    if (!isLinked) renameNoReplace(kernel, ...names);
    if (!isStagedByAnyone(at[1])) undo.report("rename", to, at);
    else if (isDirectory(after!)) undo.postponed.push(() => unstage(undo, entry));
    else if (!old) undo.report("remove", to);
    if (isLinked) {
      undo.syncs.syncNames();
      kernel.renameat(...locator.open(slot!), ...undo.changeName(to), 0);
      undo.report("restore", to);
    }
  }
  if (slot) restore(undo, slot, to);
}

/** Format 1 logged staging names. What remains of a staged tree gets its real name again. */
function unstage(undo: UndoContext, { at, to }: EntryOf<"rename">): void {
  if (!undo.look(at)) return undo.report("remove", to);
  renameNoReplace(undo.kernel, ...undo.locator.open(at), ...undo.locator.open(to));
  undo.leave(to, `it holds what was changed since, named above under ${at[1]}`);
}

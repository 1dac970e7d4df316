// The calls that change directories. A call that is sure to fail gets no entry, and is passed on
// so that the error is the kernel's own.
import { AT_REMOVEDIR, S_IFDIR, S_IFLNK, S_IFMT } from "../../kernel/constants.js";
import { isSameEntry } from "../../kernel/equal-names.js";
import { errno, hasCode, ifPossible, tolerating, unsupported } from "../../kernel/errno.js";
import {
  type Dirent,
  identityOf,
  isSameFile,
  type Stat,
  type SystemCalls,
  typeOf,
} from "../../kernel/kernel.js";
import { lookUp } from "../../kernel/look-up.js";
import { ifSupported } from "../../kernel/optional-calls.js";
import {
  endsInSeparator,
  isEntryName,
  lastElement,
  parentOf,
  siblingOf,
  trimSeparators,
} from "../../base/paths.js";
import { interimName, isStaged } from "../../kernel/reserved-names.js";
import { isDirectory, list, type Named, tryLink, UNREACHABLE } from "../descriptors.js";
import { TREE_SUFFIX } from "../format/buckets.js";
import { type At, type Change, stateOf } from "../format/entries.js";
import type { JournalWriter } from "./journal-writer.js";
import { isPrivate, type Location } from "./locations.js";
import { removeReadOnlyHolder } from "./read-only-holder.js";
import { logStagedTree } from "./staged-tree.js";
import type { Slot } from "./trash.js";

type NameCalls = Pick<
  SystemCalls,
  "mkdirat" | "mknodat" | "symlinkat" | "linkat" | "unlinkat" | "renameat"
>;

export function nameCalls(writer: JournalWriter): NameCalls {
  const { kernel, recorder, locations, trash, plans } = writer;

  const isPlain = (path: string): boolean => isEntryName(lastElement(path));
  function entryAt(dir: number, path: string): Stat | undefined {
    const stat = lookUp(kernel, dir, trimSeparators(path));
    return stat && !locations.isStale(dir, trimSeparators(path)) ? stat : undefined;
  }
  /** Makes a call that needs no entry. A rehearsal cannot know how it would end. */
  const passOn = (call: () => void): void => (plans.isRehearsing ? unsupported() : call());

  /** A name that is about to come or go, and the way to the directory that holds it. */
  interface Changing extends Location {
    directory: Named;
  }

  function changing(dir: number, path: string): Changing {
    const location = locations.resolve(dir, path, false);
    const directory: Named = [dir, parentOf(path)];
    if (!isPrivate(location.dir.location)) recorder.noteTime(location.dir, directory);
    return { ...location, directory };
  }

  function changeName(entry: (at: At) => Change, name: Changing, call: () => void): void {
    recorder.change(entry(recorder.at(name)), () => {
      recorder.nameChanging(name, name.directory);
      call();
    });
  }

  function create(
    dir: number,
    path: string,
    type: number,
    call: () => void,
    target?: string,
  ): void {
    if (plans.isRehearsing || !isPlain(path) || writer.privateLocation(dir, path))
      return passOn(call);
    if (entryAt(dir, path)) return call();
    const name = changing(dir, path);
    changeName((at) => ({ op: "create", at, type, target }), name, call);
    recorder.done(dir, path);
    if (type !== S_IFDIR) return;
    recorder.skipTime(name.dir.child(name.name));
    recorder.afterwards(() => writer.touched.set(identityOf(kernel.fstatat(dir, path, 0)), "made"));
  }

  /** Whether a temporary file that is being cleaned up is of the run's own making. */
  function originOfTemporary(stat: Stat): "made" | "found" {
    const hasOneName = isDirectory(stat) || writer.asSeen(stat).nlink === 1;
    return writer.historyOf(stat) === "made" && hasOneName ? "made" : "found";
  }

  function moveToTrash(name: Changing, dir: number, path: string, stat: Stat): void {
    const count = isDirectory(stat) ? writer.wholeTree : undefined;
    const key = `remove ${typeOf(stat)} ${count}`;
    let plan = plans.take(name, key);
    if (!plan) {
      if (isDirectory(stat)) trash.avoid(name, name.directory);
      const slot = trash.slot(name.dir, name.directory, count === undefined ? "" : TREE_SUFFIX);
      const temporary = writer.isDiscarding ? originOfTemporary(stat) : undefined;
      recorder.intend({
        op: "remove",
        at: recorder.at(name),
        slot: recorder.at(slot),
        temporary,
        count,
      });
      plan = { key, count: count ?? 1, slot };
      if (plans.isRehearsing) return plans.add(name, plan);
    }
    const slot = plan.slot!;
    plans.perform(plan, () => {
      recorder.nameChanging(name, name.directory);
      kernel.renameat(dir, path, slot.fd, slot.path, 0);
    });
    trash.unexamined.push(slot);
    locations.move(name, slot);
  }

  function removeDirectory(dir: number, path: string, stat: Stat): void {
    const name = changing(dir, path);
    if (writer.wholeTree !== undefined) return moveToTrash(name, dir, path, stat);
    const isGoing = (entry: Dirent): boolean =>
      trash.isOwn(entry.name) ||
      (plans.isRehearsing && plans.has(name.dir.child(name.name), entry.name));
    try {
      if (list(kernel, dir, path).every(isGoing)) return moveToTrash(name, dir, path, stat);
    } catch (error) {
      // Moving a directory takes write permission on it, and overlayfs moves none of a lower layer.
      if (!hasCode(error, "EACCES", "EXDEV")) throw error;
    }
    if (plans.isRehearsing) throw errno("ENOTEMPTY");
    if (removeReadOnlyHolder(writer, [dir, path], stat, () => moveToTrash(name, dir, path, stat)))
      return;
    const attributes = ifSupported("xattr", () =>
      kernel
        .listxattr(dir, path)
        .map((key): [string, string] => [
          key,
          Buffer.from(kernel.getxattr(dir, path, key)).toString("base64"),
        ]),
    );
    // Once the directory is gone, a recovery could not find what was removed from it.
    recorder.barrier();
    changeName(
      (at) => ({ op: "rmdir", at, was: stateOf(stat), attributes: attributes ?? [] }),
      name,
      () => kernel.unlinkat(dir, path, AT_REMOVEDIR),
    );
    name.dir.children?.delete(name.name);
  }

  /** Logs a rename, and returns the number of changes that it counts for. */
  function logRename(from: Changing, source: Named, to: Changing, stat: Stat, slot?: Slot): number {
    const [at, old] = [recorder.at(to), slot && recorder.at(slot)];
    if (!isPrivate(from)) {
      const guarded = (!isDirectory(stat) && writer.historyOf(stat) !== undefined) || undefined;
      recorder.intend({
        op: "rename",
        at: recorder.at(from),
        to: at,
        was: stateOf(stat),
        slot: old,
        guarded,
      });
      return 1;
    }
    if (isDirectory(stat)) return logStagedTree(recorder, source, at);
    recorder.intend({ op: "create", at, type: typeOf(stat), now: stateOf(stat), slot: old });
    return 1;
  }

  /** Where the old file could not get a second name, it is moved, and its name is missing for a moment. */
  function replaceUnlinked([fd, path]: Named, slot: Slot, rename: () => void): void {
    kernel.renameat(fd, path, slot.fd, slot.path, 0);
    try {
      trash.syncBuckets([slot]);
      rename();
    } catch (error) {
      recorder.afterwards(() => kernel.renameat(slot.fd, slot.path, fd, path, 0));
      throw error;
    }
  }

  function rename(
    source: Named,
    target: Named,
    stat: Stat,
    old: Stat | null,
    call: () => void,
  ): void {
    const [from, to] = [changing(...source), changing(...target)];
    const key = `rename ${identityOf(stat)} ${old && identityOf(old)}`;
    let plan = plans.take(to, key);
    if (!plan) {
      const slot = old ? trash.slot(to.dir, to.directory) : undefined;
      const link = (): boolean =>
        tryLink(() => kernel.linkat(...writer.reach(to), slot!.fd, slot!.path), old!);
      plan = { key, count: logRename(from, source, to, stat, slot), slot, link: slot && link };
      if (plans.isRehearsing) return plans.add(to, plan);
    }
    const { slot } = plan;
    plans.perform(plan, () => {
      for (const name of isPrivate(from) ? [to] : [from, to])
        recorder.nameChanging(name, name.directory);
      if (isPrivate(from)) writer.fileChanging(to);
      if (slot && !plan.isLinked) replaceUnlinked(target, slot, call);
      else call();
    });
    if (isPrivate(from) && !isDirectory(stat) && stat.nlink === 1)
      writer.touched.set(identityOf(stat), "made");
    if (slot) trash.unexamined.push(slot);
    if (slot) locations.move(to, slot);
    locations.move(from, to);
  }

  /**
   * Changes only the case or Unicode form of a name, by way of a third name. An undo could not tell
   * from a single entry whether the change was made, since both names lead to the file either way.
   */
  function respell(source: Named, target: Named, stat: Stat): void {
    if (plans.isRehearsing) unsupported();
    const interim: Named = [source[0], siblingOf(source[1], interimName())];
    const step = (from: Named, to: Named): void =>
      rename(from, to, stat, null, () => kernel.renameat(...from, ...to, 0));
    step(source, interim);
    try {
      step(interim, target);
    } catch (error) {
      ifPossible(() => step(interim, source));
      throw error;
    }
  }

  return {
    mkdirat: (dir, path, mode) => create(dir, path, S_IFDIR, () => kernel.mkdirat(dir, path, mode)),
    mknodat: (dir, path, mode, rdev) =>
      create(dir, path, mode & S_IFMT, () => kernel.mknodat(dir, path, mode, rdev)),
    symlinkat(target, dir, path) {
      const call = (): void => kernel.symlinkat(target, dir, path);
      return target === "" ? passOn(call) : create(dir, path, S_IFLNK, call, target);
    },

    linkat(dir, path, newDir, newPath) {
      const call = (): void => kernel.linkat(dir, path, newDir, newPath);
      if (plans.isRehearsing || newPath.includes("\0") || !lookUp(kernel, dir, path))
        return passOn(call);
      if (!isPlain(newPath) || writer.privateLocation(newDir, newPath)) return call();
      if (entryAt(newDir, newPath)) return call();
      const of = recorder.at(locations.resolve(dir, path, false));
      changeName((at) => ({ op: "link", at, of }), changing(newDir, newPath), call);
    },

    unlinkat(dir, path, flags) {
      const call = (): void => kernel.unlinkat(dir, path, flags);
      if (!isPlain(path)) return passOn(call);
      const stat = entryAt(dir, path);
      if (!stat) throw errno("ENOENT");
      const isWrongType = isDirectory(stat) !== (flags !== 0);
      if (isWrongType || isPrivate(locations.resolve(dir, path, false))) passOn(call);
      else if (flags) removeDirectory(dir, trimSeparators(path), stat);
      else moveToTrash(changing(dir, path), dir, path, stat);
    },

    renameat(dir, path, newDir, newPath, flags) {
      const call = (): void => kernel.renameat(dir, path, newDir, newPath, flags);
      // Null if the name is free, and undefined if the rename is sure to fail.
      const orNone = (at: number, name: string): Stat | null | undefined =>
        tolerating(UNREACHABLE, () => (isPlain(name) ? (entryAt(at, name) ?? null) : undefined));
      const [stat, old] = [orNone(dir, path), orNone(newDir, newPath)];
      if (!stat || old === undefined) return passOn(call);
      if (old && !flags && isSameEntry(kernel, [dir, path], [newDir, newPath])) {
        const isPrivateName = isPrivate(locations.resolve(dir, path, false));
        const hasStraySlash = !isDirectory(stat) && [path, newPath].some(endsInSeparator);
        if (isPrivateName || hasStraySlash || lastElement(path) === lastElement(newPath))
          return passOn(call);
        return respell([dir, trimSeparators(path)], [newDir, trimSeparators(newPath)], stat);
      }
      if (old && (flags || isSameFile(stat, old) || isDirectory(stat) !== isDirectory(old)))
        return passOn(call);
      // As in Go, a directory is never replaced.
      if (old && isDirectory(old)) throw errno("EEXIST");
      if (writer.privateLocation(newDir, newPath)) return passOn(call);
      const mountOf = (at: number, name: string): number =>
        kernel.fstatat(at, parentOf(name), 0).mountId;
      // The call is not tried: where mounts are told by their devices, it might succeed unlogged.
      if (!isStaged(path) && mountOf(dir, path) !== mountOf(newDir, newPath)) throw errno("EXDEV");
      rename([dir, path], [newDir, trimSeparators(newPath)], stat, old, call);
    },
  };
}

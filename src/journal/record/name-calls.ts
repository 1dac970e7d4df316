// The calls that change directories. One that is sure to fail is passed on, for the kernel's error.
import { AT_REMOVEDIR, S_IFDIR, S_IFLNK, S_IFMT } from "../../kernel/constants.js";
import { errno, hasCode, tolerating } from "../../kernel/errno.js";
import {
  identityOf,
  isSameFile,
  type Stat,
  type SystemCalls,
  typeOf,
} from "../../kernel/kernel.js";
import { lookUp } from "../../kernel/look-up.js";
import { ifSupported, tryOptional } from "../../kernel/optional-calls.js";
import { isEntryName, lastElement, parentOf, trimSeparators } from "../../base/paths.js";
import { isDirectory, list, UNREACHABLE } from "../descriptors.js";
import { stateOf } from "../format/entries.js";
import type { JournalWriter } from "./journal-writer.js";
import type { Location } from "./locations.js";
import type { Slot } from "./trash.js";

type NameCalls = Pick<
  SystemCalls,
  "mkdirat" | "mknodat" | "symlinkat" | "linkat" | "unlinkat" | "renameat"
>;

/** Elsewhere than on Linux, `link` may follow a symlink. */
export function tryLink(link: () => void, stat: Stat): boolean {
  if (typeOf(stat) === S_IFLNK && process.platform !== "linux") return false;
  return tryOptional("link", link);
}

export function nameCalls(writer: JournalWriter): NameCalls {
  const { kernel, recorder, locations, trash } = writer;

  const isPlain = (path: string): boolean => isEntryName(lastElement(path));
  const entryAt = (dir: number, path: string): Stat | undefined =>
    lookUp(kernel, dir, trimSeparators(path));

  /** The location of a name that is about to come or go. */
  function changing(dir: number, path: string): Location {
    const location = locations.resolve(dir, path, false);
    recorder.noteTime(location.dir, dir, parentOf(path));
    return location;
  }

  function create(dir: number, path: string, type: number, call: () => void): void {
    if (!isPlain(path) || entryAt(dir, path)) return call();
    const location = changing(dir, path);
    recorder.change({ op: "create", at: recorder.at(location), type }, call);
    recorder.done(dir, path);
    if (type !== S_IFDIR) return;
    recorder.skipTime(location.dir.child(location.name));
    recorder.afterwards(() => writer.touched.set(identityOf(kernel.fstatat(dir, path, 0)), "made"));
  }

  function moveAside(
    location: Location,
    dir: number,
    path: string,
    above: string,
    temporary?: "made" | "found",
  ): void {
    recorder.noteTime(location.dir, dir, above);
    const slot = trash.slot(location.dir, dir, above);
    recorder.change(
      { op: "remove", at: recorder.at(location), slot: recorder.at(slot), temporary },
      () => kernel.renameat(dir, path, slot.fd, slot.name, 0),
    );
    locations.move(location, slot);
  }

  function remove(dir: number, path: string, stat: Stat): void {
    const isMade = (): boolean =>
      writer.historyOf(stat) === "made" && (isDirectory(stat) || writer.asSeen(stat).nlink === 1);
    const temporary = writer.isDiscarding ? (isMade() ? "made" : "found") : undefined;
    moveAside(locations.resolve(dir, path, false), dir, path, parentOf(path), temporary);
  }

  /**
   * Says whether it could do without a `stat`, because the name has just been listed. Should it be
   * a directory by now, the commit finds that not empty, and keeps it.
   */
  function removeListed(fd: number, name: string): boolean {
    const open = locations.opened.get(fd);
    const dir = open?.leaves?.delete(name) && open.location.dir.child(open.location.name);
    if (!dir || writer.isDiscarding) return false;
    moveAside({ dir, name }, fd, name, ".");
    return true;
  }

  function removeDirectory(dir: number, path: string, stat: Stat): void {
    try {
      if (list(kernel, dir, path).length === 0) return remove(dir, path, stat);
    } catch (error) {
      // To move a directory takes the right to write to it, and overlayfs moves none of an image's.
      if (!hasCode(error, "EACCES", "EXDEV")) throw error;
    }
    const attributes = ifSupported("xattr", () =>
      kernel
        .listxattr(dir, path)
        .map((key): [string, string] => [
          key,
          Buffer.from(kernel.getxattr(dir, path, key)).toString("base64"),
        ]),
    );
    const location = changing(dir, path);
    recorder.change(
      { op: "rmdir", at: recorder.at(location), was: stateOf(stat), attributes: attributes ?? [] },
      () => kernel.unlinkat(dir, path, AT_REMOVEDIR),
    );
    location.dir.children?.delete(location.name);
  }

  /** A second name in the stash keeps the old file, and the replacement is still one call. */
  function replace(dir: number, path: string, old: Stat, slot: Slot, rename: () => void): void {
    const name = trimSeparators(path);
    const isLinked = tryLink(() => kernel.linkat(dir, name, slot.fd, slot.name), old);
    if (!isLinked) kernel.renameat(dir, name, slot.fd, slot.name, 0);
    try {
      rename();
    } catch (error) {
      recorder.afterwards(() =>
        isLinked
          ? kernel.unlinkat(slot.fd, slot.name, 0)
          : kernel.renameat(slot.fd, slot.name, dir, name, 0),
      );
      throw error;
    }
  }

  return {
    mkdirat: (dir, path, mode) => create(dir, path, S_IFDIR, () => kernel.mkdirat(dir, path, mode)),
    mknodat: (dir, path, mode, rdev) =>
      create(dir, path, mode & S_IFMT, () => kernel.mknodat(dir, path, mode, rdev)),
    symlinkat(target, dir, path) {
      const call = (): void => kernel.symlinkat(target, dir, path);
      return target === "" ? call() : create(dir, path, S_IFLNK, call);
    },

    linkat(dir, path, newDir, newPath) {
      const call = (): void => kernel.linkat(dir, path, newDir, newPath);
      if (newPath.includes("\0") || !lookUp(kernel, dir, path)) return call();
      if (!isPlain(newPath) || entryAt(newDir, newPath)) return call();
      const of = recorder.at(locations.resolve(dir, path, false));
      recorder.change({ op: "link", at: recorder.at(changing(newDir, newPath)), of }, call);
    },

    unlinkat(dir, path, flags) {
      if (flags === 0 && removeListed(dir, path)) return;
      if (!isPlain(path)) return kernel.unlinkat(dir, path, flags);
      const stat = entryAt(dir, path);
      if (!stat) throw errno("ENOENT");
      if (isDirectory(stat) !== (flags !== 0)) kernel.unlinkat(dir, path, flags);
      else if (flags) removeDirectory(dir, trimSeparators(path), stat);
      else remove(dir, path, stat);
    },

    renameat(dir, path, newDir, newPath, flags) {
      const call = (): void => kernel.renameat(dir, path, newDir, newPath, flags);
      const orNone = (at: number, name: string): Stat | null | undefined =>
        tolerating(UNREACHABLE, () => (isPlain(name) ? (entryAt(at, name) ?? null) : undefined));
      const [stat, old] = [orNone(dir, path), orNone(newDir, newPath)];
      if (!stat || old === undefined) return call();
      if (old && (flags || isSameFile(stat, old) || isDirectory(stat) !== isDirectory(old)))
        return call();
      // As in Go.
      if (old && isDirectory(old)) throw errno("EEXIST");

      const [from, to] = [changing(dir, path), changing(newDir, newPath)];
      const slot = old ? trash.slot(to.dir, newDir, parentOf(newPath)) : undefined;
      recorder.change(
        {
          op: "rename",
          at: recorder.at(from),
          to: recorder.at(to),
          was: stateOf(stat),
          slot: slot && recorder.at(slot),
          guarded: (!isDirectory(stat) && writer.historyOf(stat) !== undefined) || undefined,
        },
        slot ? () => replace(newDir, newPath, old!, slot, call) : call,
      );
      if (slot) locations.move(to, slot);
      locations.move(from, to);
    },
  };
}

// Every step is one rename, link or removal, and the removals come last. So a kill leaves at most
// a gap in the numbers or a generation twice, and the next rotation puts either right.
import { AT_FDCWD, O_NONBLOCK, O_RDONLY, O_RDWR } from "../kernel/constants.js";
import { hasCode, ifPossible, succeeds } from "../kernel/errno.js";
import { lastElement, parentOf } from "../kernel/path-elements.js";
import type { Work } from "../kernel/work.js";
import { closingAfter } from "../os/closing.js";
import { onPath, onPaths, refusal } from "../os/errors.js";
import { sameFile } from "../os/file-info.js";
import { isRegular } from "../os/file-mode.js";
import type { File } from "../os/file.js";
import { followLinks } from "../os/follow-links.js";
import type { Os } from "../os/os.js";
import { replaceFile } from "../os/replace-file.js";
import { renameNoReplace } from "../os/staging.js";
import { copyContent } from "./copy-content.js";
import { gzip } from "./gzip.js";
import type { Job } from "./job.js";
import { requireAmount } from "./selection.js";

export interface RotateOptions {
  /** How many old generations stay. Default: all. */
  keep?: number;
  /** Do nothing unless the file has more bytes than this. */
  largerThan?: number;
  /** Compress the generations from the second on. */
  gzip?: boolean;
  /** Copy the file and empty it in place. What is written between the two is lost. */
  copyTruncate?: boolean;
}

/** A number from here up that follows no other is a date or an id, and no generation. */
const FAR = 1000;

/** The suffixes ("" and ".gz") under which each generation exists, in rising order. */
function generationsOf(os: Os, path: string): Map<number, string[]> {
  const stem = `${lastElement(path)}.`;
  const found = os
    .readDir(parentOf(path))
    .filter(({ name, isDir }) => !isDir && name.startsWith(stem))
    .flatMap(({ name }) => {
      const [, number, suffix = ""] = /^([1-9]\d{0,8})(\.gz)?$/.exec(name.slice(stem.length)) ?? [];
      return number ? [[Number(number), suffix] as const] : [];
    })
    .sort(([a], [b]) => a - b);
  const generations = new Map<number, string[]>();
  let last = 0;
  for (const [number, suffix] of found) {
    if (number >= FAR && number > last + 2) break;
    generations.set((last = number), [...(generations.get(number) ?? []), suffix]);
  }
  return generations;
}

function renameNew({ kernel }: Os, from: string, to: string): void {
  onPaths("rename", from, to, () => renameNoReplace(kernel, AT_FDCWD, from, AT_FDCWD, to));
}

/** Frees the number 1, by moving up the generations below the first gap. */
function shift(os: Os, path: string): void {
  const generations = generationsOf(os, path);
  let gap = 1;
  while (generations.has(gap)) gap++;
  for (let number = gap - 1; number > 0; number--) {
    for (const suffix of generations.get(number)!)
      renameNew(os, `${path}.${number}${suffix}`, `${path}.${number + 1}${suffix}`);
  }
}

/** A second name for the old file lets the new one take the first with no instant between. */
function* swapForNew(os: Os, path: string): Work {
  const first = `${path}.1`;
  function makeRoom(): boolean {
    if (ifPossible(() => sameFile(os.lstat(path), os.lstat(first)))) return true;
    shift(os, path);
    if (succeeds(["EPERM", "ENOTSUP", "EMLINK"], () => os.link(path, first))) return true;
    renameNew(os, path, first);
    return false;
  }
  try {
    yield* replaceFile(os.kernel, path, { perm: 0o666, *fill() {}, makeRoom });
  } catch (error) {
    // Between the rename and ours, the program that logs has made the new file itself.
    if (!hasCode(error, "EEXIST") || (error as { op?: string }).op !== "open") throw error;
  }
}

/** Writes `name` with the owner, mode and times of `source`. It never replaces a file. */
function derive(
  os: Os,
  source: File,
  name: string,
  fill: (file: File) => Work,
  makeRoom = (): void => {},
): Work {
  const { atimeNs, mtimeNs } = source.stat().sys;
  return replaceFile(os.kernel, name, {
    perm: 0o666,
    like: source.name(),
    *fill(file) {
      yield* fill(file);
      file.call("chtimes", (fd) => os.kernel.futimens(fd, atimeNs, mtimeNs));
    },
    makeRoom: () => makeRoom() ?? false,
  });
}

function* copyAndTruncate(os: Os, path: string, file: File): Work {
  yield* derive(
    os,
    file,
    `${path}.1`,
    function* (copy) {
      yield* copyContent(copy, file, file.stat().sys);
      // What was added meanwhile.
      copy.seek(file.seek(copy.stat().size));
      copy.readFrom(file);
    },
    () => shift(os, path),
  );
  file.truncate(0);
}

function* hasSameGzip(source: File, packed: File): Work<boolean> {
  let isSame = true;
  let offset = 0;
  yield* gzip(source, (piece) => {
    const theirs = Buffer.alloc(piece.length);
    offset += packed.readAt(theirs, offset);
    isSame &&= theirs.equals(piece);
  });
  return isSame && offset === packed.stat().size;
}

/** Replaces `name` by `name.gz`. If that is there already, it must be this very content. */
function* compress(os: Os, name: string, hasPacked: boolean): Work<boolean> {
  const source = os.openFile(name, O_RDONLY | O_NONBLOCK);
  const packed = `${name}.gz`;
  function* pack(): Work<boolean> {
    if (hasPacked) {
      const file = os.openFile(packed, O_RDONLY | O_NONBLOCK);
      return yield* closingAfter(file, hasSameGzip(source, file));
    }
    yield* derive(os, source, packed, (file) => gzip(source, (piece) => file.write(piece)));
    return true;
  }
  const isPacked = yield* closingAfter(source, pack());
  if (isPacked) os.remove(name);
  return isPacked;
}

/** Says whether it rotated. The tally counts the generations that went. */
export function* rotateFile(
  { os, tally }: Job,
  name: string,
  options: RotateOptions,
): Work<boolean> {
  const { keep = Infinity, largerThan = -1 } = options;
  requireAmount("keep", options.keep);
  requireAmount("largerThan", options.largerThan);
  const info = os.stat(name);
  if (!isRegular(info.mode)) throw refusal("rotate", name, "it is not a regular file");
  if (info.size <= largerThan) return false;
  const path = onPath("stat", name, () => followLinks(os.kernel, name));

  for (const [number, suffixes] of generationsOf(os, path)) {
    if (suffixes.length > 1) yield* compress(os, `${path}.${number}`, true);
  }
  if (options.copyTruncate) {
    const file = os.openFile(path, O_RDWR | O_NONBLOCK);
    yield* closingAfter(file, copyAndTruncate(os, path, file));
  } else {
    yield* swapForNew(os, path);
  }

  const generations = [...generationsOf(os, path)];
  for (const [number, suffixes] of generations.slice(keep).reverse()) {
    for (const suffix of suffixes) {
      const { size, sys } = os.lstat(`${path}.${number}${suffix}`);
      os.remove(`${path}.${number}${suffix}`);
      tally.files++;
      tally.bytes += sys.nlink > 1 ? 0 : size;
    }
  }
  for (const [number, suffixes] of options.gzip ? generations.slice(1, keep) : []) {
    const plain = `${path}.${number}`;
    if (
      suffixes.includes("") &&
      isRegular(os.lstat(plain).mode) &&
      !(yield* compress(os, plain, suffixes.length > 1))
    ) {
      throw refusal("rotate", plain, `${plain}.gz exists with another content`, "EEXIST");
    }
  }
  return true;
}

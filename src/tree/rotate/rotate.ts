// Log rotation. Old generations are removed first, to free space on a full disk. Every other step
// is one rename or link, so a killed process leaves at most a gap in the numbers or a duplicate
// generation. The next rotation repairs either.
import { O_NOFOLLOW, O_NONBLOCK, O_RDWR, S_IFREG } from "../../kernel/constants.js";
import { hasCode, ifPossible, isOutOfSpace, tolerating } from "../../kernel/errno.js";
import { isSameFile, type Stat, typeOf } from "../../kernel/kernel.js";
import { isUnsupported } from "../../kernel/optional-calls.js";
import { asDirectory, childOf, lastElement, parentOf } from "../../base/paths.js";
import type { Work } from "../../base/work.js";
import { closingAfter } from "../../os/closing.js";
import { onPath, PathError, refusal, withHint } from "../../os/errors.js";
import { isRegular, ModeSymlink } from "../../os/file-mode.js";
import type { File } from "../../os/file.js";
import { followLinks } from "../../os/follow-links.js";
import { Os } from "../../os/os.js";
import { replaceFile } from "../../os/replace-file.js";
import { formatSize } from "../../values/size.js";
import { copyContent } from "../copy/content.js";
import { createFileLike } from "../create-file-like.js";
import { statDirectory } from "../destinations.js";
import {
  datedGenerations,
  filesOf,
  type Generation,
  type Generations,
  numberedGenerations,
  parseDateSuffix,
  renameToNewName,
  suffixTest,
} from "./generations.js";
import { gzipGeneration, removeLeftoverGzip } from "./gzip-generation.js";
import type { Job } from "../job.js";
import { type Log, RotatedLogs } from "./rotated-logs.js";
import { requireAmount } from "../selection.js";

/** When and how `rotate` rotates. */
export interface RotateOptions {
  /** How many old generations stay. Default: all. */
  keep?: number;
  /** Do nothing unless the file has more bytes than this. */
  largerThan?: number;
  /** Compress the generations from the second on. */
  gzip?: boolean;
  /** Compress all generations, the newest too. */
  gzipNow?: boolean;
  /** Copy the file and empty it in place. What is written between the two is lost. */
  copyTruncate?: boolean;
  /** A log that does not exist is no error. */
  missingOk?: boolean;
  /** Rotate the target of a log that is a symlink. */
  follow?: boolean;
  /** Name each generation by the time of its rotation, in a format such as `"-%Y%m%d"`. */
  dateSuffix?: string;
  /** The directory for the generations. Default: the log's own. */
  into?: string;
}

/** The result for one log. `reason` says why it was not rotated. */
export type Rotation = { rotated: true } | { rotated: false; reason: string };

const notRotated = (reason: string): Rotation => ({ rotated: false, reason });

function failLater(job: Job, error: Error, hint: string): void {
  (job.failLater ?? job.fail)(withHint(error, hint));
}

/** Reports a log that should have been rotated, and could not safely be. */
function skip(job: Job, error: Error, hint: string): Rotation {
  failLater(job, error, hint);
  return notRotated((error as PathError).err.message);
}

/**
 * Replaces the log with an empty file. `moveOldLog` is called just before, to save the old log as a
 * generation.
 */
function* swapForNewLog(os: Os, path: string, moveOldLog: () => boolean): Work {
  try {
    yield* replaceFile(os.kernel, path, { perm: 0o666, *fill() {}, mayReplace: moveOldLog });
  } catch (error) {
    if (hasCode(error, "EXDEV", "EBUSY"))
      throw withHint(error as Error, "a log that is a mount point needs --copy-truncate");
    // Not a failure: the logging program recreated the log itself between the two renames.
    if (!hasCode(error, "EEXIST") || (error as PathError).op !== "open") throw error;
  }
}

/**
 * Saves the log as the next generation, by a hard link if possible so that `path` never goes
 * missing. Returns true if it linked, and false if it renamed.
 */
function linkOrRename(os: Os, path: string, generations: Generations): boolean {
  generations.freeNext();
  try {
    os.link(path, generations.next);
    return true;
  } catch (error) {
    if (!isUnsupported("link", error) && !isOutOfSpace(error)) throw error;
    renameToNewName(os, path, generations.next);
    return false;
  }
}

function* copyAndTruncate(os: Os, log: File, generations: Generations | undefined): Work {
  function* fill(copy: File): Work {
    yield* copyContent(copy, log, log.stat().sys);
    // Also copy whatever was appended during the first copy.
    copy.seek(log.seek(copy.stat().size));
    copy.readFrom(log);
  }
  // The older generations move on only once the copy is complete.
  function mayReplace(): boolean {
    generations!.freeNext();
    return false;
  }
  if (generations) yield* createFileLike(os, log, generations.next, fill, { mayReplace });
  log.truncate(0);
}

/**
 * Empties the log, and saves its content as the next generation. Without `generations`, the content
 * is discarded.
 */
function* emptyLog(os: Os, { path, stat }: Log, inPlace: boolean, generations?: Generations): Work {
  if (!inPlace) {
    try {
      const moveOldLog = (): boolean => !generations || linkOrRename(os, path, generations);
      return yield* swapForNewLog(os, path, moveOldLog);
    } catch (error) {
      // If there is no room for a new log and the content is being discarded, truncate in place
      // instead.
      if (generations || stat.nlink > 1 || !isOutOfSpace(error)) throw error;
    }
  }
  const file = os.openFile(path, O_RDWR | O_NONBLOCK | O_NOFOLLOW);
  yield* closingAfter(file, copyAndTruncate(os, file, generations));
}

function countRemoved({ tally }: Job, { nlink, size }: Stat): void {
  tally.files++;
  tally.bytes += nlink > 1 ? 0 : size;
}

function removeGeneration(job: Job, generation: Generation): void {
  for (const path of filesOf(generation)) {
    const { sys } = job.os.lstat(path);
    job.os.remove(path);
    countRemoved(job, sys);
  }
}

function* removeLeftovers(job: Job, generations: Generation[]): Work {
  for (const { path, isPlain, isGzipped } of generations) {
    if (isPlain && isGzipped && !(yield* removeLeftoverGzip(job.os, path)))
      job.notice?.(`${path} and ${path}.gz differ, so both are kept`);
  }
}

/**
 * Compresses the oldest first: they are the likeliest to be small, and each frees space for the
 * next.
 */
function* gzipAsAsked(
  job: Job,
  generations: Generations,
  newest: string,
  { gzip, gzipNow }: RotateOptions,
): Work {
  if (!gzip && !gzipNow) return;
  const { os } = job;
  for (const { path, isGzipped } of generations.list().toReversed()) {
    if (isGzipped || (path === newest && !gzipNow) || !isRegular(os.lstat(path).mode)) continue;
    try {
      yield* gzipGeneration(os, path);
    } catch (error) {
      if (!isOutOfSpace(error)) throw error;
      failLater(job, error as Error, `${path} is whole; the next rotation tries to compress it`);
    }
  }
}

function* rotateLog(job: Job, log: Log, options: RotateOptions): Work<Rotation> {
  const { os } = job;
  const { keep = Infinity, dateSuffix, copyTruncate = false } = options;
  const generations =
    dateSuffix === undefined
      ? numberedGenerations(os, log.stem)
      : datedGenerations(os, log.stem, parseDateSuffix(dateSuffix));
  const old = generations.list();
  // A rotation that was killed may have linked the log to its new name, and done no more.
  const isHalfDone = old[0]?.isPlain === true && isSameFile(os.lstat(old[0].path).sys, log.stat);
  if (copyTruncate && log.stat.nlink > 1) {
    const error = refusal("rotate", log.name, "it has other hard links, and is left", "EMLINK");
    return skip(job, error, "--copy-truncate would empty them too; leave that option out");
  }
  if (!isHalfDone && generations.isNextTaken()) {
    // The rotation that took the name may have been interrupted before it had compressed all.
    if (options.gzip || options.gzipNow) yield* removeLeftovers(job, old);
    yield* gzipAsAsked(job, generations, generations.next, options);
    return notRotated(`${generations.next} exists already`);
  }

  const kept = isHalfDone ? keep : Math.max(keep - 1, 0);
  for (const generation of old.slice(kept).reverse()) removeGeneration(job, generation);
  yield* removeLeftovers(job, old.slice(0, kept));
  try {
    yield* emptyLog(os, log, copyTruncate, isHalfDone || keep === 0 ? undefined : generations);
  } catch (error) {
    if (!isOutOfSpace(error)) throw error;
    return skip(job, error as Error, "the log is whole; prune or a lower --keep makes room");
  }
  if (keep === 0) countRemoved(job, log.stat);

  yield* gzipAsAsked(job, generations, isHalfDone ? old[0]!.path : generations.next, options);
  return { rotated: true };
}

/** The path prefix that the log's generations share. */
function stemOf(os: Os, path: string, { into, copyTruncate }: RotateOptions): string {
  if (into === undefined) return path;
  if (into === "")
    throw refusal("rotate", path, "the path of the directory for its generations is empty");
  const directory = statDirectory(os, asDirectory(into)).sys;
  if (!copyTruncate && directory.mountId !== os.stat(parentOf(path)).sys.mountId)
    throw withHint(
      refusal("rotate", path, `${into} is on another filesystem`, "EXDEV"),
      "--copy-truncate can copy a log there",
    );
  return childOf(into, lastElement(path));
}

/**
 * Rotates one log, if the options call for it. The tally counts the generations that were removed.
 */
export function* rotateFile(
  job: Job,
  name: string,
  options: RotateOptions,
  rotated: RotatedLogs = new RotatedLogs(),
): Work<Rotation> {
  const { os } = job;
  const { largerThan = -1, missingOk, follow, copyTruncate = false } = options;
  requireAmount("keep", options.keep);
  requireAmount("largerThan", options.largerThan);
  const owner = rotated.findOwner(os, name, suffixTest(options.dateSuffix));
  if (owner !== undefined) return notRotated(`it is a generation of ${owner}`);
  if (!follow && ifPossible(() => os.lstat(name).mode & ModeSymlink)) {
    const error = refusal("rotate", name, "it is a symlink, and is left", "ELOOP");
    return skip(job, error, "--follow rotates the file that it leads to");
  }
  const stat = tolerating(missingOk ? ["ENOENT"] : [], () => os.stat(name).sys);
  if (!stat) return notRotated("it does not exist");
  if (typeOf(stat) !== S_IFREG) throw refusal("rotate", name, "it is not a regular file");
  const path = onPath("stat", name, () => followLinks(os.kernel, name));
  const log: Log = { name, path, stat, stem: stemOf(os, path, options) };

  const alias = rotated.findAlias(os, log);
  if (alias !== undefined) return notRotated(`it was just rotated as ${alias}`);
  const conflictingLog = rotated.claimGenerations(os, log);
  if (conflictingLog !== undefined)
    throw refusal(
      "rotate",
      name,
      `its generations would mix with those of ${conflictingLog}`,
      "EEXIST",
    );
  if (stat.size <= largerThan) return notRotated(`not larger than ${formatSize(largerThan)}`);
  const rotation = yield* rotateLog(job, log, options);
  if (rotation.rotated) rotated.add(os, log, copyTruncate);
  return rotation;
}

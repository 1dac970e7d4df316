// `archive`: writes an archive to a file that appears only once it is whole, or to a stream.
import { lastElement, parentOf, pathFrom } from "../base/paths.js";
import type { Work } from "../base/work.js";
import type { Write } from "../compression/streams.js";
import { S_IFLNK } from "../kernel/constants.js";
import { ifPossible } from "../kernel/errno.js";
import { typeOf } from "../kernel/kernel.js";
import { asPathError, refusal } from "../os/errors.js";
import { followLinks } from "../os/follow-links.js";
import { replaceFile } from "../os/replace-file.js";
import { writeAll } from "../os/transfer.js";
import type { Job } from "../tree/job.js";
import { requireChoice } from "../tree/selection.js";
import { type Format, formatFor, FORMATS } from "./format-names.js";
import { archiveWriter } from "./formats.js";
import { missingDirectories, removeIfEmpty } from "./new-directories.js";
import { pack, type PackOptions, type PackTarget } from "./pack.js";

export interface ArchiveOptions extends PackOptions {
  /** Default: the one that the archive's name ends in. */
  format?: Format;
  /** From 0 to 9, or to 19 for zstd. Default: 6, or 3 for zstd. */
  level?: number;
  /** Create the missing directories above the archive. */
  parents?: boolean;
}

/** Finds a mistyped source before the work on the others. */
function checkSources(
  { os, notice }: Job,
  sources: readonly string[],
  options: ArchiveOptions,
): void {
  for (const source of sources) {
    if (source === "") throw refusal("archive", "", "the path is empty");
    const path = pathFrom(options.from ?? "", source);
    const isLink = typeOf(os.lstat(path).sys) === S_IFLNK && !options.follow;
    if (isLink && ifPossible(() => os.stat(path).isDir))
      notice?.(`${path} is a symlink, and is stored as one; end it with / to store the directory`);
  }
}

function* writeTo(
  job: Job,
  [out, write]: [string, Write],
  sources: readonly string[],
  options: ArchiveOptions,
  own: Pick<PackTarget, "itself" | "holder">,
): Work {
  const format = formatFor(out, options.format, options.level);
  try {
    const writer = yield* archiveWriter(format, write, options);
    yield* pack(job, sources, { writer, isZip: format === "zip", ...own }, options);
  } catch (error) {
    throw asPathError("archive", out, error);
  }
}

/** Passes the archive to `write`, which stands for standard output. */
export function streamArchive(
  job: Job,
  write: Write,
  sources: readonly string[],
  options: ArchiveOptions,
): Work {
  checkSources(job, sources, options);
  const stat = ifPossible(() => job.os.stdout.stat().sys);
  return writeTo(job, ["-", write], sources, options, { itself: stat && { stat } });
}

function* writeFile(
  job: Job,
  out: string,
  sources: readonly string[],
  options: ArchiveOptions,
): Work {
  const { os, notice } = job;
  const itself = ifPossible(() => ({
    stat: os.stat(out).sys,
    name: lastElement(followLinks(os.kernel, out)),
  }));
  const holder = ifPossible(() => os.stat(parentOf(out)).sys);
  yield* replaceFile(os.kernel, out, {
    perm: 0o666,
    fill: (file) =>
      writeTo(job, [out, (bytes) => writeAll(file, bytes)], sources, options, { itself, holder }),
    notice,
  });
}

export function* createArchive(
  job: Job,
  out: string,
  sources: readonly string[],
  options: ArchiveOptions,
): Work {
  const { os } = job;
  requireChoice("format", options.format, FORMATS);
  formatFor(out, options.format, options.level);
  checkSources(job, sources, options);
  const missing = options.parents ? missingDirectories(os, parentOf(out)) : [];
  let isWritten = false;
  try {
    if (options.parents) os.mkdirAll(parentOf(out));
    yield* writeFile(job, out, sources, options);
    isWritten = true;
  } finally {
    if (!isWritten) removeIfEmpty(os, missing);
  }
}

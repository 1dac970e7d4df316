// `gzip` and `gunzip`: each replaces a file by its other form.
import type { Work } from "../base/work.js";
import { ByteReader } from "../compression/byte-reader.js";
import { gzipContent } from "../compression/deflate.js";
import { gunzipped } from "../compression/inflate.js";
import { isRedundantGzip } from "../compression/is-redundant.js";
import { signatureOf, wrongFormat } from "../compression/signatures.js";
import { drain, sourceOf, type Write } from "../compression/streams.js";
import { lastElement } from "../base/paths.js";
import { AT_FDCWD, S_IFDIR, S_IFLNK, S_IFREG } from "../kernel/constants.js";
import { tolerating } from "../kernel/errno.js";
import { isUnchanged, type Stat, typeOf } from "../kernel/kernel.js";
import { closingAfter } from "../os/closing.js";
import { asPathError, refusal, withHint } from "../os/errors.js";
import type { File } from "../os/file.js";
import { writeAll } from "../os/transfer.js";
import { createFileLike } from "../tree/create-file-like.js";
import { eachFile, openListed } from "../tree/each-file.js";
import type { Job } from "../tree/job.js";
import { Selection, type SelectOptions } from "../tree/selection.js";

/** How `gunzip` treats its files. */
export interface GunzipOptions extends SelectOptions {
  /** Keep the source. */
  keep?: boolean;
  /** Replace a file that has the result's name, and accept a source with other hard links. */
  force?: boolean;
  /** Take all files in a directory's tree. Any selection option implies it. */
  recursive?: boolean;
}

/** How `gzip` compresses, and treats its files. */
export interface GzipOptions extends GunzipOptions {
  /** From 1, the fastest, to 9, the smallest. Default: 6. */
  level?: number;
}

export interface Conversion {
  op: "gzip" | "gunzip";
  /** The result's path, or undefined if the file is not one to convert. */
  resultOf(path: string): string | undefined;
  convert(file: File, write: Write): Work;
}

const GZIP_ENDING = /(?<=.)\.t?gz$/is;

export function compression(level?: number): Conversion {
  return {
    op: "gzip",
    resultOf: (path) => (GZIP_ENDING.test(lastElement(path)) ? undefined : `${path}.gz`),
    convert: (file, write) => gzipContent(file, write, level),
  };
}

export const DECOMPRESSION: Conversion = {
  op: "gunzip",
  resultOf: (path) =>
    GZIP_ENDING.test(lastElement(path))
      ? path.replace(GZIP_ENDING, (ending) => (ending.length === 4 ? ".tar" : ""))
      : undefined,
  *convert(file, write) {
    try {
      const reader = new ByteReader(sourceOf(file));
      const start = yield* reader.peek(64);
      if (signatureOf(start) !== "gzip") throw wrongFormat(start, "gzip");
      yield* drain(gunzipped(reader.rest()), write);
    } catch (error) {
      throw asPathError("gunzip", file.name(), error);
    }
  },
};

const open = ({ os }: Job, path: string): File =>
  openListed({ kernel: os.kernel, fd: AT_FDCWD, prefix: "" }, path);

function refuseSource(op: string, path: string, stat: Stat, { keep, force }: GunzipOptions): void {
  if (typeOf(stat) !== S_IFREG)
    throw refusal(
      op,
      path,
      typeOf(stat) === S_IFLNK ? "it is a symlink" : "it is not a regular file",
    );
  if (stat.nlink > 1 && !keep && !force)
    throw withHint(
      refusal(op, path, "it has other hard links", "EMLINK"),
      "--keep keeps it, and --force removes this name all the same",
    );
}

/** Whether the file `result` would lose nothing by being replaced, as after an interrupted run. */
function* isRedundant(job: Job, { op }: Conversion, source: File, result: string): Work<boolean> {
  const old = open(job, result);
  if (op === "gzip") return yield* closingAfter(old, isRedundantGzip(old, source));
  return yield* closingAfter(old, isRedundantGzip(source, old, { exactly: true }));
}

function* writeResult(
  job: Job,
  conversion: Conversion,
  source: File,
  result: string,
  force = false,
): Work {
  const { os, tally } = job;
  const old = tolerating(["ENOENT"], () => os.lstat(result).sys);
  if (old && typeOf(old) === S_IFDIR) {
    const code = force ? "EISDIR" : "EEXIST";
    throw refusal(conversion.op, source.name(), `${result} exists, and is a directory`, code);
  }
  if (
    old &&
    !force &&
    !(typeOf(old) === S_IFREG && (yield* isRedundant(job, conversion, source, result)))
  )
    throw withHint(
      refusal(conversion.op, source.name(), `${result} exists, with other content`, "EEXIST"),
      "--force replaces it",
    );
  const before = source.stat().sys;
  function* fill(file: File): Work {
    yield* conversion.convert(source, (piece) => {
      tally.bytes += piece.length;
      return writeAll(file, piece);
    });
  }
  function mayReplace(): boolean {
    if (isUnchanged(before, os.lstat(source.name()).sys)) return old !== undefined;
    throw changedError(conversion, source.name());
  }
  yield* createFileLike(os, source, result, fill, { mayReplace, mayChangeOwner: true });
}

function changedError({ op }: Conversion, path: string): Error {
  return refusal(op, path, "it changed while it was being read, so it was kept", "EBUSY");
}

function* convertFile(
  job: Job,
  conversion: Conversion,
  [path, result]: [string, string],
  options: GunzipOptions,
): Work {
  const { os } = job;
  const stat = os.lstat(path).sys;
  refuseSource(conversion.op, path, stat, options);
  const source = open(job, path);
  yield* closingAfter(source, writeResult(job, conversion, source, result, options.force));
  job.tally.files++;
  if (options.keep) return;
  if (!isUnchanged(stat, os.lstat(path).sys)) throw changedError(conversion, path);
  os.remove(path);
}

/** Converts files. A source is removed only once its result is on the device. */
export function convertFiles(
  job: Job,
  conversion: Conversion,
  paths: readonly string[],
  options: GunzipOptions,
): Work {
  const { op, resultOf } = conversion;
  const selection = new Selection(options);
  return eachFile(job, paths, selection, {
    onTree(path) {
      if (options.recursive || !selection.picksAll || !selection.entersAll) return;
      throw withHint(
        refusal(op, path, "is a directory", "EISDIR"),
        `-R takes each file in it, and ${op === "gzip" ? "archive packs it into one" : "--name some"}`,
      );
    },
    onOperand(path) {
      const result = resultOf(path);
      if (result) return convertFile(job, conversion, [path, result], options);
      job.os.lstat(path);
      if (op === "gunzip") throw refusal(op, path, "its name does not end in .gz or .tgz");
      return job.notice?.(`${path} is compressed already, and was left as it is`);
    },
    onFound({ prefix }, name) {
      const result = resultOf(prefix + name);
      return result ? convertFile(job, conversion, [prefix + name, result], options) : undefined;
    },
  });
}

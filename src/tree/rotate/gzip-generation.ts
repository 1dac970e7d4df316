// Compresses a log's old generation, and cleans up after a compressor that was killed.
import { O_NOFOLLOW, O_NONBLOCK, O_RDONLY } from "../../kernel/constants.js";
import type { Work } from "../../base/work.js";
import { closingAfter } from "../../os/closing.js";
import { isRegular } from "../../os/file-mode.js";
import type { File } from "../../os/file.js";
import { Os } from "../../os/os.js";
import { eachPiece } from "../../os/transfer.js";
import { createFileLike } from "./create-file-like.js";
import { gzip } from "./gzip.js";

/**
 * Comparing a truncated `.gz` with its source reads both into memory. Above this size, both files
 * are kept.
 */
const MAX_COMPARED_BYTES = 64 * 2 ** 20;

function openToRead(os: Os, path: string): File {
  return os.openFile(path, O_RDONLY | O_NONBLOCK | O_NOFOLLOW);
}

function readRange(file: File, offset: number, length: number): Buffer {
  const buffer = Buffer.alloc(length);
  return buffer.subarray(0, file.readAt(buffer, offset));
}

/** Whether the trailer of `gzipped` has the checksum and size of `plain`. */
function* hasSameTrailer(plain: File, gzipped: File): Work<boolean> {
  const { crc32 } = process.getBuiltinModule("node:zlib");
  const trailer = readRange(gzipped, Math.max(0, gzipped.stat().size - 8), 8);
  if (trailer.length < 8 || trailer.readUInt32LE(4) !== plain.stat().size % 2 ** 32) return false;
  // An all-zero trailer proves nothing: it matches an empty file, but a power cut can leave zeros
  // at the end of any file.
  if (plain.stat().size === 0) return false;
  let checksum = 0;
  yield* eachPiece(plain, (piece) => {
    checksum = crc32(piece, checksum);
  });
  return checksum === trailer.readUInt32LE(0);
}

/** Whether the content of `gzipped`, which may be truncated, is a prefix of `plain`. */
function isPrefixOf(plain: File, gzipped: File): boolean {
  const { gunzipSync, constants } = process.getBuiltinModule("node:zlib");
  const { size } = gzipped.stat();
  if (size === 0) return true;
  if (size > MAX_COMPARED_BYTES) return false;
  let content: Buffer;
  try {
    content = gunzipSync(readRange(gzipped, 0, size), {
      finishFlush: constants.Z_SYNC_FLUSH,
      maxOutputLength: MAX_COMPARED_BYTES,
    });
  } catch {
    return false;
  }
  return content.equals(readRange(plain, 0, content.length));
}

/** Removes `path.gz` if `path` contains all of its data. Returns whether it was removed. */
export function* removeLeftoverGzip(os: Os, path: string): Work<boolean> {
  const names = [path, `${path}.gz`] as const;
  if (!names.every((name) => isRegular(os.lstat(name).mode))) return false;
  function* compare(plain: File): Work<boolean> {
    const gzipped = openToRead(os, names[1]);
    return yield* closingAfter(gzipped, isRedundant(plain, gzipped));
  }
  const plain = openToRead(os, path);
  if (!(yield* closingAfter(plain, compare(plain)))) return false;
  os.remove(names[1]);
  return true;
}

function* isRedundant(plain: File, gzipped: File): Work<boolean> {
  return (yield* hasSameTrailer(plain, gzipped)) || isPrefixOf(plain, gzipped);
}

/** Replaces `path` by `path.gz`, which must not exist. */
export function* gzipGeneration(os: Os, path: string): Work {
  const plain = openToRead(os, path);
  const fill = (file: File): Work => gzip(plain, (piece) => file.write(piece));
  yield* closingAfter(plain, createFileLike(os, plain, `${path}.gz`, fill));
  os.remove(path);
}

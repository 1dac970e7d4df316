// Reads a zip. yauzl parses its records, from bytes that this module reads through the kernel.
import buffer from "node:buffer";
import type * as Yauzl from "yauzl";
import { SEPARATOR } from "../../base/paths.js";
import { decode } from "../../base/utf8.js";
import { waitFor, type Work } from "../../base/work.js";
import {
  corrupt,
  decompressed,
  decompressionError,
  ErrCutShort,
  OUTPUT_BYTES,
} from "../../compression/inflate.js";
import { BLOCK_BYTES, sourceOf } from "../../compression/streams.js";
import { zlib } from "../../compression/zlib.js";
import { sectionReader } from "../../io/section-reader.js";
import { S_IFDIR, S_IFLNK, S_IFMT, S_IFREG } from "../../kernel/constants.js";
import { Errno } from "../../kernel/errno.js";
import { isFailure } from "../../os/errors.js";
import type { File } from "../../os/file.js";
import type { ArchiveReader, StoredEntry } from "../entry.js";

type Library = Omit<typeof Yauzl, "default">;

const [STORED, DEFLATED] = [0, 8];
const OTHER_METHODS: Record<number, string> = {
  9: "Deflate64",
  12: "bzip2",
  14: "LZMA",
  93: "zstd",
  95: "xz",
  98: "PPMd",
};
/** The systems that a zip may say it was made on: Unix and macOS. */
const UNIX_HOSTS = [3, 19];
const UTF8_NAME = 1 << 11;
const [UNICODE_PATH, UNIX_OWNER] = [0x7075, 0x7875];
const END_RECORD_BYTES = 22;
const MAX_TARGET_BYTES = 4096;

const ErrEncrypted = new Errno("ERR_FORMAT", "it is encrypted");

function asZipError(error: Error): Error {
  if (isFailure(error)) return error;
  if (/encryption/.test(error.message)) return ErrEncrypted;
  if (/multi-disk/.test(error.message))
    return new Errno("ERR_FORMAT", "it is one of several volumes");
  return /truncated|unexpected EOF/.test(error.message) ? ErrCutShort : corrupt(error.message);
}

function* parsed<T>(promise: Promise<T>): Work<T> {
  try {
    return yield* waitFor(promise);
  } catch (error) {
    throw asZipError(error as Error);
  }
}

function readerOf(yauzl: Library, file: File, start: number): Yauzl.RandomAccessReader {
  class FileReader extends yauzl.RandomAccessReader {
    override read(
      into: Buffer,
      offset: number,
      length: number,
      position: number,
      done: (error: Error | null, count?: number) => void,
    ): void {
      let count: number;
      try {
        const isInFile = Number.isSafeInteger(position);
        count = isInFile
          ? file.readAt(into.subarray(offset, offset + length), start + position)
          : 0;
      } catch (error) {
        return done(error as Error);
      }
      done(null, count);
    }
  }
  return new FileReader();
}

const isFromUnix = ({ versionMadeBy }: Yauzl.Entry): boolean =>
  UNIX_HOSTS.includes(versionMadeBy >> 8);

/** macOS and Linux write UTF-8 without saying so. Windows writes a code page, and does not say which. */
function nameOf(yauzl: Library, entry: Yauzl.Entry, encoding: string | undefined): string {
  const { generalPurposeBitFlag: flags, fileNameRaw: raw, extraFields } = entry;
  const hasSecondName = extraFields.some(({ id }) => id === UNICODE_PATH);
  const isMarked = flags & UTF8_NAME || hasSecondName;
  let name: string;
  if (!isMarked && encoding) name = new TextDecoder(encoding).decode(raw, { stream: true });
  // A name that is marked as UTF-8 may still not be, and then keeps its bytes.
  else if (!hasSecondName && (isMarked || buffer.isUtf8(raw) || isFromUnix(entry)))
    name = decode(raw);
  else name = yauzl.getFileNameLowLevel(flags, raw, extraFields, true);
  return isFromUnix(entry) ? name : name.replaceAll("\\", SEPARATOR);
}

function ownerOf({ extraFields }: Yauzl.Entry): { uid: number; gid: number } {
  const data = extraFields.find(({ id }) => id === UNIX_OWNER)?.data;
  return data?.length === 11 && data[1] === 4
    ? { uid: data.readUInt32LE(2), gid: data.readUInt32LE(7) }
    : { uid: -1, gid: -1 };
}

function inflateSmall(bytes: Buffer, size: number): Buffer {
  try {
    return zlib().inflateRawSync(bytes, { maxOutputLength: size + 1, chunkSize: size + 64 });
  } catch (error) {
    throw decompressionError(error as Error);
  }
}

/**
 * Where the offsets of a zip count from, if the file ends in one. A program or a script may come
 * first, as in a zip that unpacks itself.
 */
export function startOfZip(file: File): number | undefined {
  const { size } = file.stat();
  const tail = Buffer.alloc(Math.min(size, END_RECORD_BYTES + 0xffff));
  file.readAt(tail, size - tail.length);
  const at = tail.lastIndexOf("PK\x05\x06");
  if (at < 0 || at + END_RECORD_BYTES > tail.length) return undefined;
  if (at + END_RECORD_BYTES + tail.readUInt16LE(at + 20) !== tail.length) return undefined;
  const directoryEnd = tail.readUInt32LE(at + 12) + tail.readUInt32LE(at + 16);
  const isZip64 = at >= 20 && tail.toString("latin1", at - 20, at - 16) === "PK\x06\x07";
  return isZip64 ? 0 : Math.max(0, size - tail.length + at - directoryEnd);
}

export function* zipReader(file: File, encoding?: string, start = 0): Work<ArchiveReader> {
  const { default: yauzl } = yield* waitFor(import("yauzl"));
  const options = { decodeStrings: false, validateEntrySizes: false, autoClose: false };
  const zip = yield* parsed(
    yauzl.fromRandomAccessReaderPromise(
      readerOf(yauzl, file, start),
      file.stat().size - start,
      options,
    ),
  );
  const entries = zip.eachEntry();

  function* read(entry: Yauzl.Entry, name: string, take: Parameters<StoredEntry["read"]>[0]): Work {
    const { compressionMethod: method, compressedSize, uncompressedSize } = entry;
    if (entry.isEncrypted()) throw ErrEncrypted;
    if (method !== STORED && method !== DEFLATED) {
      const how = OTHER_METHODS[method] ?? `method ${method}`;
      throw new Errno("ERR_FORMAT", `${name} is compressed with ${how}, and only deflate is read`);
    }
    const { fileDataStart } = yield* parsed(
      zip.readLocalFileHeaderPromise(entry, { minimal: true }),
    );
    let [size, crc] = [0, 0];
    function check(piece: Buffer): void {
      if (piece.length === 0) return;
      if (size + piece.length > uncompressedSize) throw corrupt(`${name} is longer than it says`);
      crc = zlib().crc32(piece, crc);
      take(piece, size);
      size += piece.length;
    }
    if (Math.max(compressedSize, uncompressedSize) <= BLOCK_BYTES) {
      const room = Buffer.allocUnsafe(compressedSize);
      const bytes = room.subarray(0, file.readAt(room, start + fileDataStart));
      check(
        method === STORED || compressedSize === 0 ? bytes : inflateSmall(bytes, uncompressedSize),
      );
    } else {
      const stored = sourceOf(file, sectionReader(file, start + fileDataStart, compressedSize));
      const source =
        method === STORED
          ? stored
          : decompressed(stored, zlib().createInflateRaw({ chunkSize: OUTPUT_BYTES }));
      for (let piece; (piece = yield* source()); yield) check(piece);
    }
    if (size !== uncompressedSize || crc !== entry.crc32)
      throw corrupt(`${name} has a wrong checksum`);
  }

  function* readTarget(entry: Yauzl.Entry, name: string): Work<string> {
    if (entry.uncompressedSize > MAX_TARGET_BYTES) throw corrupt(`the symlink ${name} is too long`);
    const pieces: Buffer[] = [];
    yield* read(entry, name, (piece) => pieces.push(piece));
    return decode(Buffer.concat(pieces));
  }

  return function* () {
    const next = yield* parsed(entries.next());
    if (next.done) return null;
    const entry = next.value;
    const name = nameOf(yauzl, entry, encoding);
    const unixMode = isFromUnix(entry) ? entry.externalFileAttributes >>> 16 : 0;
    let type = S_IFREG;
    if (name.endsWith(SEPARATOR) || (unixMode & S_IFMT) === S_IFDIR) type = S_IFDIR;
    else if ((unixMode & S_IFMT) === S_IFLNK) type = S_IFLNK;
    const size = type === S_IFREG ? entry.uncompressedSize : 0;
    return {
      name,
      type,
      mode: unixMode & 0o777 ? unixMode & 0o7777 : undefined,
      ...ownerOf(entry),
      mtimeNs: BigInt(entry.getLastModDate().getTime() || 0) * 1_000_000n,
      size,
      dataSize: size,
      target: type === S_IFLNK ? yield* readTarget(entry, name) : undefined,
      read: (take) => read(entry, name, take),
    };
  };
}

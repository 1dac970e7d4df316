// Writes a zip from start to end, without going back. The records are those of PKWARE's APPNOTE.TXT.
import { asDirectory } from "../../base/paths.js";
import { encode } from "../../base/utf8.js";
import type { Work } from "../../base/work.js";
import { DEFAULT_LEVEL, deflating } from "../../compression/deflate.js";
import { BLOCK_BYTES, type Sink, type Write } from "../../compression/streams.js";
import { zlib } from "../../compression/zlib.js";
import { S_IFDIR } from "../../kernel/constants.js";
import { type ArchiveWriter, type Entry, secondsOf } from "../entry.js";

const [MAX_16, MAX_32] = [0xffff, 0xffffffff];
/** A file this large may pass 4 GiB when deflated, so it gets 64-bit sizes from the start. */
const HUGE_BYTES = 0xf0000000;
const [STORED, DEFLATED] = [0, 8];
const [SIZES_FOLLOW, UTF8_NAME] = [1 << 3, 1 << 11];
const MADE_ON_UNIX = (3 << 8) | 45;
const DOS_DIRECTORY = 0x10;

type Numbers = [bytes: 1 | 2 | 4 | 8, value: number][];

/** What the directory at the end of the zip needs to know of an entry's data. */
interface Data {
  method: number;
  flags: number;
  crc: number;
  size: number;
  storedSize: number;
}

function record(numbers: Numbers): Buffer {
  const bytes = Buffer.alloc(numbers.reduce((sum, [width]) => sum + width, 0));
  let at = 0;
  for (const [width, value] of numbers)
    at =
      width === 8 ? bytes.writeBigUInt64LE(BigInt(value), at) : bytes.writeUIntLE(value, at, width);
  return bytes;
}

/** The time and date of MS-DOS, which start in 1980, count in steps of two seconds, and have no zone. */
function dosTime(seconds: number, utc: boolean): number {
  const offset = utc ? 0 : new Date(seconds * 1000).getTimezoneOffset() * 60 || 0;
  const [first, last] = [Date.UTC(1980, 0, 1), Date.UTC(2107, 11, 31)];
  const date = new Date(Math.min(Math.max((seconds - offset) * 1000, first), last));
  const day =
    ((date.getUTCFullYear() - 1980) << 9) | ((date.getUTCMonth() + 1) << 5) | date.getUTCDate();
  const time =
    (date.getUTCHours() << 11) | (date.getUTCMinutes() << 5) | (date.getUTCSeconds() >> 1);
  return day * 2 ** 16 + time;
}

/** The extra fields: the 64-bit numbers, and the exact time where it fits. */
function extraFields(wide: number[], seconds: number): Buffer {
  const numbers: Numbers = [];
  if (wide.length > 0) numbers.push([2, 0x0001], [2, wide.length * 8]);
  for (const value of wide) numbers.push([8, value]);
  if (seconds >= 0 && seconds < 2 ** 31) numbers.push([2, 0x5455], [2, 5], [1, 1], [4, seconds]);
  return record(numbers);
}

export function zipWriter(sink: Sink, level = DEFAULT_LEVEL, utc = false): ArchiveWriter {
  const { crc32, deflateRawSync } = zlib();
  const directory: string[] = [];
  const small = Buffer.allocUnsafeSlow(BLOCK_BYTES);
  let position = 0;

  function write(bytes: Buffer): Work {
    position += bytes.length;
    return sink.write(bytes);
  }

  /** An entry's local header, or with `offset` its record in the directory. */
  function headerOf(entry: Entry, data: Data, offset?: number): Buffer {
    const isDirectory = entry.type === S_IFDIR;
    const name = encode(isDirectory ? asDirectory(entry.name) : entry.name);
    const seconds = secondsOf(entry.mtimeNs);
    const isHuge = entry.size >= HUGE_BYTES;
    const wide = isHuge ? [data.size, data.storedSize] : [];
    if (offset !== undefined && offset >= MAX_32) wide.push(offset);
    const extra = extraFields(wide, seconds);
    const common: Numbers = [
      [2, wide.length > 0 ? 45 : 20],
      [2, data.flags | (entry.name.isWellFormed() ? UTF8_NAME : 0)],
      [2, data.method],
      [4, dosTime(seconds, utc)],
      [4, data.crc],
      [4, isHuge ? MAX_32 : data.storedSize],
      [4, isHuge ? MAX_32 : data.size],
      [2, name.length],
      [2, extra.length],
    ];
    if (offset === undefined)
      return Buffer.concat([record([[4, 0x04034b50], ...common]), name, extra]);
    const attributes = (entry.type | entry.mode!) * 2 ** 16 + (isDirectory ? DOS_DIRECTORY : 0);
    // prettier-ignore
    const numbers: Numbers = [
      [4, 0x02014b50], [2, MADE_ON_UNIX], ...common,
      [2, 0], [2, 0], [2, 0], [4, attributes], [4, Math.min(offset, MAX_32)],
    ];
    return Buffer.concat([record(numbers), name, extra]);
  }

  function* addSmall(entry: Entry, content: Buffer): Work<Data> {
    const deflated = level > 0 && content.length > 0 ? deflateRawSync(content, { level }) : content;
    const stored = deflated.length < content.length ? deflated : content;
    const data = {
      method: stored === content ? STORED : DEFLATED,
      flags: 0,
      crc: crc32(content),
      size: content.length,
      storedSize: stored.length,
    };
    yield* write(headerOf(entry, data));
    yield* write(stored);
    return data;
  }

  function* addLarge(entry: Entry, content: (write: Write) => Work): Work<Data> {
    const data = { method: DEFLATED, flags: SIZES_FOLLOW, crc: 0, size: 0, storedSize: 0 };
    yield* write(headerOf(entry, data));
    const start = position;
    const deflate = deflating(write, level);
    yield* content((piece) => {
      data.crc = crc32(piece, data.crc);
      return deflate.write(piece);
    });
    yield* deflate.end();
    [data.size, data.storedSize] = [entry.size, position - start];
    const width = entry.size >= HUGE_BYTES ? 8 : 4;
    // prettier-ignore
    yield* write(record([[4, 0x08074b50], [4, data.crc], [width, data.storedSize], [width, data.size]]));
    return data;
  }

  function* gather(content: (write: Write) => Work): Work<Buffer> {
    let size = 0;
    yield* content(function* (piece) {
      size += piece.copy(small, size);
      yield;
    });
    return small.subarray(0, size);
  }

  return {
    *add(entry, content) {
      const offset = position;
      const data =
        content && entry.size > small.length
          ? yield* addLarge(entry, content)
          : yield* addSmall(entry, content ? yield* gather(content) : encode(entry.target ?? ""));
      // A string takes far less memory than a small buffer.
      directory.push(headerOf(entry, data, offset).toString("latin1"));
    },
    *end() {
      const start = position;
      for (const text of directory) yield yield* write(Buffer.from(text, "latin1"));
      const [count, size, end] = [directory.length, position - start, position];
      // prettier-ignore
      if (count >= MAX_16 || end >= MAX_32)
        yield* write(record([
          [4, 0x06064b50], [8, 44], [2, MADE_ON_UNIX], [2, 45], [4, 0], [4, 0],
          [8, count], [8, count], [8, size], [8, start],
          [4, 0x07064b50], [4, 0], [8, end], [4, 1],
        ]));
      // prettier-ignore
      yield* write(record([
        [4, 0x06054b50], [2, 0], [2, 0], [2, Math.min(count, MAX_16)], [2, Math.min(count, MAX_16)],
        [4, Math.min(size, MAX_32)], [4, Math.min(start, MAX_32)], [2, 0],
      ]));
      yield* sink.end();
    },
  };
}

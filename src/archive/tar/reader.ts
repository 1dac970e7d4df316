// Reads tar in the old, GNU and POSIX formats.
import { SEPARATOR } from "../../base/paths.js";
import type { Work } from "../../base/work.js";
import type { ByteReader } from "../../compression/byte-reader.js";
import { corrupt, ErrCutShort } from "../../compression/inflate.js";
import { S_IFBLK, S_IFCHR, S_IFDIR, S_IFLNK, S_IFREG } from "../../kernel/constants.js";
import { Errno } from "../../kernel/errno.js";
import { deviceNumber } from "../../kernel/kernel.js";
import { type ArchiveReader, BILLION, type StoredEntry } from "../entry.js";
import {
  BLOCK,
  type Field,
  FIELD,
  HARD_LINK,
  isHeader,
  isZeros,
  LONG_NAME,
  LONG_TARGET,
  paddingOf,
  readNumber,
  readText,
  TYPE_OF_FLAG,
} from "./header.js";
import { parseRecords, parseSeconds, type Records } from "./pax.js";
import { checkMap, readOldMap, readPaxMap } from "./sparse.js";

const MAX_EXTENSION_BYTES = 16 * 2 ** 20;
const EXTENSIONS = ["x", "X", "g", LONG_NAME, LONG_TARGET];
const GLOBAL_KEYS = ["mtime", "uid", "gid"];
const [GNU_DIRECTORY, GNU_SPARSE, VOLUME_LABEL, CONTINUED_FILE] = ["D", "S", "V", "M"];

function whole(value: number): number {
  if (!Number.isSafeInteger(value)) throw corrupt("a header has an invalid number");
  return value;
}

function amount(value: number): number {
  if (whole(value) < 0) throw corrupt("a header has a negative size");
  return value;
}

function nameOf(header: Buffer): string {
  const name = readText(header, FIELD.name);
  const prefix = readText(header, FIELD.magic) === "ustar" ? readText(header, FIELD.prefix) : "";
  return prefix === "" ? name : prefix + SEPARATOR + name;
}

/** Reads what follows the first block of zeros, which also makes a decompressor verify its checksum. */
function* readToEnd(input: ByteReader): Work {
  for (let count = 1; (yield* input.peek(BLOCK)).length === BLOCK; count++) {
    const block = yield* input.exactly(BLOCK);
    if (count === 1 ? !isZeros(block) : isHeader(block))
      throw corrupt("entries follow its end; if it is several archives in one, split it");
    if (count % 1024 === 0) yield;
  }
}

/**
 * `endIsVerified` says that the stream itself shows a cut, as gzip does. Otherwise only the end
 * marker can, and so it must be there.
 */
export function tarReader(input: ByteReader, endIsVerified: boolean): ArchiveReader {
  const globals = new Map<string, string>();
  /** The position of the next header. */
  let next = 0;

  function* readEntry(header: Buffer, flag: string, records: Records): Work<StoredEntry> {
    const values = records.length === 0 ? globals : new Map([...globals, ...records]);
    const number = (key: string, field: Field): number =>
      values.get(key) ? Number(values.get(key)) : readNumber(header, field);
    const name = values.get("GNU.sparse.name") || values.get("path") || nameOf(header);
    // As POSIX asks, an unknown type is a regular file. Old archives mark a directory by its slash.
    let type = flag === GNU_DIRECTORY ? S_IFDIR : (TYPE_OF_FLAG[flag] ?? S_IFREG);
    const hasData = flag === GNU_DIRECTORY || (type === S_IFREG && flag !== HARD_LINK);
    if (type === S_IFREG && name.endsWith(SEPARATOR)) type = S_IFDIR;
    const stored = hasData ? amount(number("size", FIELD.size)) : 0;

    let map = flag === GNU_SPARSE ? yield* readOldMap(input, header) : undefined;
    next = input.position + stored + paddingOf(stored);
    if (records.length > 0 && hasData) map ??= yield* readPaxMap(input, records);
    const dataSize = stored - (map?.mapBytes ?? 0);
    if (map) checkMap(map, dataSize);
    const numbers = map?.numbers ?? [0, dataSize];

    const target = values.get("linkpath") || readText(header, FIELD.target);
    const mtime = values.get("mtime");
    const isDevice = type === S_IFCHR || type === S_IFBLK;
    const field = (which: Field): number => whole(readNumber(header, which));
    return {
      name,
      type,
      mode: field(FIELD.mode) & 0o7777,
      uid: whole(number("uid", FIELD.uid)),
      gid: whole(number("gid", FIELD.gid)),
      mtimeNs: mtime ? parseSeconds(mtime) : BigInt(field(FIELD.mtime)) * BILLION,
      size: type === S_IFREG ? (map?.size ?? dataSize) : 0,
      dataSize,
      target: type === S_IFLNK ? target : undefined,
      linkTo: flag === HARD_LINK ? target : undefined,
      rdev: isDevice ? deviceNumber(field(FIELD.major), field(FIELD.minor)) : 0,
      *read(take) {
        for (let i = 0; i < numbers.length; i += 2) {
          let offset = numbers[i]!;
          yield* input.each(numbers[i + 1]!, (piece) => {
            take(piece, offset);
            offset += piece.length;
          });
        }
      },
    };
  }

  function* readExtension(header: Buffer, flag: string): Work<Records> {
    const size = amount(readNumber(header, FIELD.size));
    if (size > MAX_EXTENSION_BYTES) throw corrupt("an extended header is larger than 16 MiB");
    next = input.position + size + paddingOf(size);
    const bytes = yield* input.exactly(size);
    if (flag === LONG_NAME || flag === LONG_TARGET)
      return [[flag === LONG_NAME ? "path" : "linkpath", readText(bytes, [0, size])]];
    if (flag !== "g") return parseRecords(bytes);
    for (const [key, value] of parseRecords(bytes))
      if (GLOBAL_KEYS.includes(key)) globals.set(key, value);
    return [];
  }

  return function* () {
    for (let records: Records = []; ; yield) {
      yield* input.each(next - input.position);
      const header = yield* input.peek(BLOCK);
      if (header.length === 0 && endIsVerified && records.length === 0) return null;
      yield* input.each(BLOCK);
      if (!isHeader(header)) {
        if (!isZeros(header)) throw corrupt(`the header at byte ${next} has a wrong checksum`);
        if (records.length > 0) throw ErrCutShort;
        yield* readToEnd(input);
        return null;
      }
      const flag = String.fromCharCode(header[FIELD.type[0]]!);
      if (flag === CONTINUED_FILE) throw new Errno("ERR_FORMAT", "it is one of several volumes");
      if (EXTENSIONS.includes(flag)) {
        records = records.concat(yield* readExtension(header, flag));
        if (records.length > 2 ** 22) throw corrupt("an entry has too many extended headers");
        continue;
      }
      const entry = yield* readEntry(header, flag, records);
      if (flag !== VOLUME_LABEL) return entry;
      records = [];
    }
  };
}

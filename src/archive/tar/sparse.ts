// The maps of sparse files. GNU tar has four forms: one in its own format, and three in POSIX's.
import type { Work } from "../../base/work.js";
import type { ByteReader } from "../../compression/byte-reader.js";
import { corrupt } from "../../compression/inflate.js";
import { BLOCK, readNumber } from "./header.js";
import type { Records } from "./pax.js";

export interface SparseMap {
  /** The file's length. */
  size: number;
  /** The offset and the length of each stretch of data, in turn. */
  numbers: number[];
  /** How many of the entry's bytes the map itself took. */
  mapBytes: number;
}

const MAX_NUMBERS = 2 ** 22;
const PAIR = 24;
const damaged = (): Error => corrupt("the map of a sparse file is damaged");

/** Reads the map that starts in a header of GNU's type `S`, and may go on in further blocks. */
export function* readOldMap(input: ByteReader, header: Buffer): Work<SparseMap> {
  const numbers: number[] = [];
  for (let [block, start, pairs] = [header, 386, 4]; ;) {
    for (let at = start; at < start + pairs * PAIR && block[at] !== 0; at += PAIR)
      numbers.push(readNumber(block, [at, 12]), readNumber(block, [at + 12, 12]));
    if (block[start + pairs * PAIR] === 0) break;
    if (numbers.length > MAX_NUMBERS) throw damaged();
    [block, start, pairs] = [yield* input.exactly(BLOCK), 0, 21];
  }
  return { size: readNumber(header, [483, 12]), numbers, mapBytes: 0 };
}

/** In version 1.0 the data starts with the count of stretches and their numbers, one on a line. */
function* readLeadingMap(input: ByteReader, size: number): Work<SparseMap> {
  const numbers: number[] = [];
  let [partial, mapBytes] = ["", 0];
  while (numbers.length === 0 || numbers.length <= 2 * numbers[0]!) {
    const lines = (partial + (yield* input.exactly(BLOCK)).toString("latin1")).split("\n");
    partial = lines.pop()!;
    mapBytes += BLOCK;
    numbers.push(...lines.map(Number));
    if (!(2 * numbers[0]! <= MAX_NUMBERS) || partial.length > BLOCK) throw damaged();
  }
  return { size, numbers: numbers.slice(1, 1 + 2 * numbers[0]!), mapBytes };
}

/** Reads the map that an extended header has or announces. Returns undefined if there is none. */
export function* readPaxMap(input: ByteReader, records: Records): Work<SparseMap | undefined> {
  const values = new Map(records);
  const size = values.get("GNU.sparse.realsize") ?? values.get("GNU.sparse.size");
  if (size === undefined) return undefined;
  if (values.get("GNU.sparse.major") === "1") return yield* readLeadingMap(input, Number(size));
  const texts =
    values.get("GNU.sparse.map")?.split(",") ??
    records
      .filter(([key]) => /^GNU\.sparse\.(?:offset|numbytes)$/.test(key))
      .map(([, text]) => text);
  return { size: Number(size), numbers: texts.map(Number), mapBytes: 0 };
}

/** Throws unless the stretches are in order, lie within the file, and add up to `dataSize`. */
export function checkMap({ size, numbers }: SparseMap, dataSize: number): void {
  let [end, total] = [0, 0];
  for (let i = 0; i < numbers.length; i += 2) {
    const [offset, length] = [numbers[i]!, numbers[i + 1]!];
    if (!(offset >= end && length >= 0 && Number.isInteger(offset) && Number.isInteger(length)))
      throw damaged();
    end = offset + length;
    total += length;
  }
  if (!Number.isSafeInteger(size) || end > size || total !== dataSize) throw damaged();
}

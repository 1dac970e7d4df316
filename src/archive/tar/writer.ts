// Writes GNU's tar format. Unlike the POSIX one, it takes any bytes as a name, and every current
// reader knows it.
import { asDirectory } from "../../base/paths.js";
import { encode } from "../../base/utf8.js";
import type { Work } from "../../base/work.js";
import type { Sink } from "../../compression/streams.js";
import { S_IFDIR } from "../../kernel/constants.js";
import { deviceParts } from "../../kernel/kernel.js";
import { type ArchiveWriter, type Entry, secondsOf } from "../entry.js";
import {
  BLOCK,
  checksumOf,
  FIELD,
  HARD_LINK,
  LONG_NAME,
  LONG_TARGET,
  paddingOf,
  TYPE_OF_FLAG,
  writeNumber,
} from "./header.js";

const FLAG_OF_TYPE = new Map(Object.entries(TYPE_OF_FLAG).map(([flag, type]) => [type, flag]));
const ZEROS = Buffer.alloc(2 * BLOCK);
const NOTHING = Buffer.alloc(0);
const LONG_ENTRY = Buffer.from("././@LongLink");

export function tarWriter(sink: Sink): ArchiveWriter {
  const block = Buffer.alloc(BLOCK);

  function header(flag: string, name: Buffer, target: Buffer, size: number, entry?: Entry): Buffer {
    block.fill(0);
    name.copy(block, FIELD.name[0], 0, FIELD.name[1]);
    target.copy(block, FIELD.target[0], 0, FIELD.target[1]);
    writeNumber(block, FIELD.mode, entry?.mode ?? 0);
    writeNumber(block, FIELD.uid, entry?.uid ?? 0);
    writeNumber(block, FIELD.gid, entry?.gid ?? 0);
    writeNumber(block, FIELD.size, size);
    writeNumber(block, FIELD.mtime, entry ? secondsOf(entry.mtimeNs) : 0);
    block[FIELD.type[0]] = flag.charCodeAt(0);
    block.write("ustar  ", FIELD.magic[0], "latin1");
    if (entry?.rdev) {
      const [major, minor] = deviceParts(entry.rdev);
      writeNumber(block, FIELD.major, major);
      writeNumber(block, FIELD.minor, minor);
    }
    // The checksum has six digits, a NUL and a space.
    writeNumber(block, [FIELD.checksum[0], 7], checksumOf(block));
    block[FIELD.checksum[0] + 7] = 0x20;
    return block;
  }

  function* addLongText(flag: string, text: Buffer): Work {
    yield* sink.write(header(flag, LONG_ENTRY, NOTHING, text.length + 1));
    yield* sink.write(text);
    yield* sink.write(ZEROS.subarray(0, 1 + paddingOf(text.length + 1)));
  }

  return {
    *add(entry, content) {
      const { type, linkTo, size } = entry;
      const name = encode(type === S_IFDIR ? asDirectory(entry.name) : entry.name);
      const text = linkTo ?? entry.target;
      const target = text === undefined ? NOTHING : encode(text);
      if (target.length > FIELD.target[1]) yield* addLongText(LONG_TARGET, target);
      if (name.length > FIELD.name[1]) yield* addLongText(LONG_NAME, name);
      const flag = linkTo === undefined ? FLAG_OF_TYPE.get(type)! : HARD_LINK;
      yield* sink.write(header(flag, name, target, content ? size : 0, entry));
      if (!content) return;
      yield* content(sink.write);
      yield* sink.write(ZEROS.subarray(0, paddingOf(size)));
    },
    *end() {
      yield* sink.write(ZEROS);
      yield* sink.end();
    },
  };
}

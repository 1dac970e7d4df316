import type { Work } from "../base/work.js";
import { closingAfter } from "../os/closing.js";
import type { File } from "../os/file.js";
import type { OpenDirectory } from "../os/staging.js";
import { eachPiece } from "../os/transfer.js";
import { openListed } from "./each-file.js";

const SMALL_FILE_BYTES = 65536;
let buffer: Buffer | undefined;

/** Node's crypto. It is loaded on first use, since most commands do without it. */
export const crypto = (): typeof import("node:crypto") => process.getBuiltinModule("node:crypto");

/** The digest in hexadecimal of `start` and the rest of `file`. */
export function* digestOf(file: File, algorithm: string, start?: Buffer): Work<string> {
  const state = crypto().createHash(algorithm);
  if (start) state.update(start);
  yield* eachPiece(file, (piece) => void state.update(piece));
  return state.digest("hex");
}

/** The digest of a listed file. Most are small, and for those it returns no work to be run. */
export function digestOfEntry(
  parent: OpenDirectory,
  name: string,
  algorithm: string,
): string | Work<string> {
  const file = openListed(parent, name);
  buffer ??= Buffer.allocUnsafeSlow(SMALL_FILE_BYTES);
  let size = 0;
  try {
    for (let count; (count = file.read(size ? buffer.subarray(size) : buffer));) size += count;
  } catch (error) {
    file.close();
    throw error;
  }
  if (size === buffer.length)
    return closingAfter(file, digestOf(file, algorithm, Buffer.from(buffer)));
  file.close();
  return crypto().hash(algorithm, buffer.subarray(0, size));
}

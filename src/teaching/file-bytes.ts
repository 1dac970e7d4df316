// Draws a file's bytes, with a mark at each handle's offset.
import type { Style } from "../runtime/output/style.js";
import { O_ACCMODE, O_NONBLOCK, O_RDONLY, O_WRONLY } from "../kernel/constants.js";
import { ifPossible } from "../kernel/errno.js";
import { closing } from "../os/closing.js";
import { type FileInfo, sameFile } from "../os/file-info.js";
import type { File } from "../os/file.js";
import type { Os } from "../os/os.js";

export interface Handle {
  name: string;
  file: File;
  info: FileInfo;
  offset: number | undefined;
}

const ROW = 16;
const CELL = 4;
const FIRST_ROWS = 3;
const NAMES: Record<number, string> = { 0: "\\0", 9: "\\t", 10: "\\n", 13: "\\r", 32: "␣" };

const spell = (byte: number): string =>
  NAMES[byte] ??
  (byte > 32 && byte < 127 ? String.fromCharCode(byte) : `x${byte.toString(16).padStart(2, "0")}`);

/** Reads one row without moving any offset. If every handle is write-only, reopens the file. */
function bytesAt(os: Os, group: Handle[], offset: number): Buffer | undefined {
  const buffer = Buffer.alloc(ROW);
  const read = (file: File): Buffer => buffer.subarray(0, file.readAt(buffer, offset));
  const readable = group.find(({ file }) => (file.flags & O_ACCMODE) !== O_WRONLY);
  if (readable) return ifPossible(() => read(readable.file));
  const { file, info } = group[0]!;
  const reopened = (path: string): Buffer | undefined =>
    ifPossible(() =>
      closing(os.openFile(path, O_RDONLY | O_NONBLOCK), (other) =>
        sameFile(other.stat(), info) ? read(other) : undefined,
      ),
    );
  return reopened(file.name()) ?? reopened(`/proc/self/fd/${file.fd()}`);
}

/** Draws the first rows of the file, and each row that contains a handle's offset. */
export function* drawBytes(os: Os, group: Handle[]): Generator<[string, Style?]> {
  const { size } = group[0]!.info;
  const rowOf = (offset = 0): number => offset - (offset % ROW);
  const first = Array.from(
    { length: Math.min(FIRST_ROWS, Math.ceil(size / ROW)) },
    (_, i) => i * ROW,
  );
  const rows = [...new Set([...first, ...group.map(({ offset }) => rowOf(offset))])].sort(
    (a, b) => a - b,
  );
  const margin = (label: number | string): string =>
    `  ${String(label).padStart(String(rows.at(-1)).length)} │ `;
  for (const [i, start] of rows.entries()) {
    if (start > (rows[i - 1] ?? -ROW) + ROW) yield [`${margin("")}…`, "faint"];
    const bytes = bytesAt(os, group, start);
    const cells = bytes && Array.from(bytes, (byte) => spell(byte).padEnd(CELL)).join("");
    yield [(margin(start) + (cells ?? "(cannot be read)")).trimEnd()];
    for (const { name, offset = 0 } of group.filter((handle) => rowOf(handle.offset) === start))
      yield [`${margin("")}${" ".repeat((offset - start) * CELL)}^${name}`, "mark"];
  }
  if (rows.at(-1)! + ROW < size) yield [`${margin("")}…`, "faint"];
}

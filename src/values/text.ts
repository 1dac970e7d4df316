// Decodes the text files that users write, and reports errors in them by line and column.

import { decode } from "../base/utf8.js";
import { UsageError } from "./usage-error.js";

/** The size limit for a file that is parsed in memory. */
export const MAX_TEXT_BYTES: number = 16 * 2 ** 20;

export interface Position {
  line: number;
  column: number;
}

/** An error at a line and column of a file that a user wrote. */
export class SourceError extends UsageError {
  override name = "SourceError";
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** The text of the line. */
  readonly source: string;

  constructor(source: Source, { line, column }: Position, message: string, hint?: string) {
    super(`${source.name}:${line}:${column}: ${message}`, hint);
    this.file = source.name;
    this.line = line;
    this.column = column;
    this.source = source.lines[line - 1] ?? "";
  }
}

/** A file that a user wrote, split into lines without their line endings. */
export interface Source {
  name: string;
  lines: string[];
}

/** Decodes UTF-8 or UTF-16. A byte-order mark stays. */
export function decodeText(bytes: Buffer): string {
  const order = utf16Order(bytes);
  if (!order) return decode(bytes);
  return (order === "be" ? Buffer.from(bytes).swap16() : bytes).toString("utf16le");
}

/** The byte order if `bytes` look like UTF-16, judged by a byte-order mark or a zero byte. */
export function utf16Order(bytes: Buffer): "le" | "be" | undefined {
  if (bytes.length < 2 || bytes.length % 2) return undefined;
  const first = bytes.readUInt16BE(0);
  if (first === 0xfffe || (bytes[0] !== 0 && bytes[1] === 0)) return "le";
  return first === 0xfeff || (bytes[0] === 0 && bytes[1] !== 0) ? "be" : undefined;
}

/** Reads UTF-8 or UTF-16, with or without a byte-order mark, and with any line ends. */
export function readSource(name: string, content: Buffer | string): Source {
  if (content.length > MAX_TEXT_BYTES)
    throw new UsageError(`${name} is larger than the limit of 16 MiB`);
  let text = typeof content === "string" ? content : decodeText(content);

  // DOS tools end a file with Ctrl-Z, and concatenated files have byte-order marks on later lines.
  if (text.endsWith("\x1a")) text = text.slice(0, -1);
  const lines = text.replace(/^\ufeff+/gm, "").split(/\r\r?\n|\r|\n/);
  const source = { name, lines };
  if (!text.isWellFormed() || text.includes("\0")) {
    const unreadable = /[\0\p{Surrogate}]/u;
    const line = lines.findIndex((candidate) => unreadable.test(candidate));
    const column = lines[line]!.search(unreadable);
    const problem =
      lines[line]![column] === "\0"
        ? "a NUL character: this is not UTF-8 or UTF-16 text"
        : "this is not UTF-8: the file may be in a legacy code page";
    throw new SourceError(
      source,
      { line: line + 1, column: column + 1 },
      problem,
      "save the file as UTF-8",
    );
  }
  return source;
}

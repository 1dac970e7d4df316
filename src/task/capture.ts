import type { File } from "../os/file.js";
import type { Results } from "../runtime/output/output.js";
import type { Style } from "../runtime/output/style.js";
import { Errno } from "../kernel/errno.js";
import { decode, encode } from "../base/utf8.js";
import type { Work } from "../base/work.js";

const MAX_BYTES = 256 * 2 ** 20;

/** Records a step's output, and forwards it to `next` if that is given. */
export class Capture implements Results {
  private readonly pieces: (Buffer | { text: string; end: string })[] = [];
  private size = 0;
  /** An empty variable that went into the output. See `Value`. */
  emptyVariable: string | undefined;

  constructor(private readonly next?: Results) {}

  item(text: string, fields: object | (() => object), end = "\n", style?: Style): void {
    if (this.hasRoom(text.length)) this.pieces.push({ text, end });
    this.next?.item(text, fields, end, style);
  }

  line(text: string, style?: Style): void {
    if (this.hasRoom(text.length)) this.pieces.push({ text, end: "\n" });
    this.next?.line(text, style);
  }

  record(fields: object): void {
    this.next?.record(fields);
  }

  areAppendedTo(file: File): boolean {
    return this.next?.areAppendedTo(file) ?? false;
  }

  *content(piece: Buffer, path: string): Work {
    if (this.hasRoom(piece.length)) this.pieces.push(Buffer.from(piece));
    if (this.next) yield* this.next.content(piece, path);
  }

  *flush(): Work {
    if (this.next) yield* this.next.flush();
  }

  /** The whole output, without the final newline. */
  text(): string {
    if (this.size > MAX_BYTES) throw tooLarge();
    const bytes = this.pieces.map((piece) =>
      Buffer.isBuffer(piece) ? piece : encode(piece.text + piece.end),
    );
    const text = decode(Buffer.concat(bytes));
    return text.endsWith("\n") ? text.slice(0, -1) : text;
  }

  /**
   * The output as a list: one item a result, even if it has a newline. Content is split by line.
   */
  items(): string[] {
    if (!this.pieces.some((piece) => Buffer.isBuffer(piece))) {
      return this.pieces.map((piece) => (piece as { text: string }).text);
    }
    return this.size === 0 ? [] : this.text().replace(/\r$/, "").split(/\r?\n/);
  }

  /** Counts bytes against the limit. Forwarded output may exceed it, unless `text` is called. */
  private hasRoom(length: number): boolean {
    this.size += length;
    if (this.size > MAX_BYTES && !this.next) throw tooLarge();
    return this.size <= MAX_BYTES;
  }
}

function tooLarge(): Errno {
  return new Errno("EFBIG", "the step's output is over 256 MiB, which is too much to keep");
}

import type { Work } from "../base/work.js";
import { ErrCutShort } from "./inflate.js";
import type { Source } from "./streams.js";

/** Reads exact numbers of bytes from a `Source`. */
export class ByteReader {
  /** How many bytes have been consumed. */
  position = 0;
  private piece: Buffer = Buffer.alloc(0);
  private offset = 0;

  constructor(private readonly source: Source) {}

  /** The next `count` bytes, or fewer at the end, without consuming them. */
  *peek(count: number): Work<Buffer> {
    for (let more; this.piece.length - this.offset < count && (more = yield* this.source());) {
      const rest = this.piece.subarray(this.offset);
      [this.piece, this.offset] = [rest.length > 0 ? Buffer.concat([rest, more]) : more, 0];
    }
    return this.piece.subarray(this.offset, this.offset + count);
  }

  /** Consumes from 1 to `limit` bytes. Returns null at the end. */
  *some(limit = Infinity): Work<Buffer | null> {
    if (this.offset === this.piece.length && (yield* this.peek(1)).length === 0) return null;
    const bytes = this.piece.subarray(this.offset, this.offset + limit);
    this.offset += bytes.length;
    this.position += bytes.length;
    return bytes;
  }

  /** Consumes `count` bytes, and passes them to `take` in pieces. */
  *each(count: number, take?: (piece: Buffer) => void): Work {
    for (let left = count; left > 0;) {
      const piece = yield* this.some(left);
      if (!piece) throw ErrCutShort;
      take?.(piece);
      left -= piece.length;
      if (left > 0) yield;
    }
  }

  *exactly(count: number): Work<Buffer> {
    const pieces: Buffer[] = [];
    yield* this.each(count, (piece) => pieces.push(piece));
    return pieces.length === 1 ? pieces[0]! : Buffer.concat(pieces);
  }

  /** All that has not been consumed. */
  rest(): Source {
    return () => this.some();
  }
}

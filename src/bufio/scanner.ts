import type { Reader } from "../io/interfaces.js";
import { readProgress } from "../io/checked.js";
import { ErrInvalidRead } from "../io/errors.js";
import { decode, decodeLarge, encode, toBuffer } from "../base/utf8.js";
import { ErrAdvanceTooFar, ErrBadReadCount, ErrNegativeAdvance, ErrTooLong } from "./errors.js";
import { ErrFinalToken, scanLines, type SplitFunc } from "./split.js";

/** A scanner's limit for one token, unless `buffer` sets another. */
export const MaxScanTokenSize: number = 64 * 1024;
const MAX_EMPTY_TOKENS = 100;
/**
 * Lines are decoded in batches of this size, which bounds the memory that a retained line keeps
 * alive.
 */
const BATCH_BYTES = 64 * 1024;
const NO_BYTES: Buffer = Buffer.alloc(0);

/**
 * Reads tokens, by default lines. Iterate over it, or call `scan` until false and then check `err`.
 */
export class Scanner implements Iterable<string> {
  readonly #source: Reader;
  #split = scanLines;
  #buffer = NO_BYTES;
  #max = MaxScanTokenSize;
  #start = 0;
  #end = 0;
  #hasStarted = false;
  #atEnd = false;
  #isDone = false;
  #error: Error | null = null;
  #emptyTokens = 0;
  #token: Buffer | string = "";

  // Decoding many lines into one string and slicing it is several times faster than decoding each.
  #lines = "";
  #linesAt = 0;
  /** How many bytes from `#start` on are known to hold no newline. */
  #searched = 0;

  constructor(source: Reader) {
    this.#source = source;
  }

  /** Sets the split function. Throws if scanning has started. */
  split(split: SplitFunc): void {
    if (this.#hasStarted) throw new Error("split called after scan");
    this.#split = split;
  }

  /**
   * Sets the initial buffer and its maximum size, which limits a token's. Throws if scanning has
   * started.
   */
  buffer(buffer: Uint8Array | null, max: number): void {
    if (this.#hasStarted) throw new Error("buffer called after scan");
    this.#buffer = buffer ? toBuffer(buffer) : NO_BYTES;
    this.#max = max;
  }

  /** Advances to the next token. Returns false at end of input or after an error. */
  scan(): boolean {
    for (;;) {
      const found = this.scanBuffered();
      if (found !== undefined) return found;
      this.fill();
    }
  }

  /** The current token as a string. */
  text(): string {
    return typeof this.#token === "string" ? this.#token : decode(this.#token);
  }

  /** The current token as bytes, valid until the next `scan`. */
  bytes(): Buffer {
    return typeof this.#token === "string" ? encode(this.#token) : this.#token;
  }

  /** The error that ended the scan, or null if there was none. */
  err(): Error | null {
    return this.#error;
  }

  /** Yields each token's text, and then throws the scan's error if it had one. */
  *[Symbol.iterator](): Generator<string, void> {
    while (this.scan()) yield this.text();
    if (this.#error) throw this.#error;
  }

  /** @internal Like `scan`, but never reads. Returns undefined if `fill` must be called first. */
  scanBuffered(): boolean | undefined {
    if (this.#linesAt < this.#lines.length) return this.#nextLine();
    this.#hasStarted = true;
    if (this.#isDone) return false;
    if (this.#split === scanLines && !this.#atEnd)
      return this.#decodeLines() ? this.#nextLine() : undefined;
    return this.#start < this.#end || this.#atEnd ? this.#splitNext() : undefined;
  }

  /** @internal Reads once from the source. */
  fill(): void {
    if (!this.#makeRoom()) {
      this.#stop(ErrTooLong);
      return;
    }
    try {
      const room = this.#buffer.subarray(this.#end);
      const count = readProgress(this.#source, room);
      this.#atEnd = count === null;
      this.#end += count ?? 0;
    } catch (error) {
      this.#error = error === ErrInvalidRead ? ErrBadReadCount : (error as Error);
      this.#atEnd = true;
    }
  }

  /** @internal How many bytes have been read from the source and belong to no token yet. */
  unscanned(): number {
    return this.#end - this.#start + encode(this.#lines.slice(this.#linesAt)).length;
  }

  /** @internal Whether the token has more than `limit` bytes. */
  isLongerThan(limit: number): boolean {
    return this.#token.length * 3 > limit && this.bytes().length > limit;
  }

  #nextLine(): true {
    const lines = this.#lines;
    const end = lines.indexOf("\n", this.#linesAt);
    const hasReturn = end > this.#linesAt && lines.charCodeAt(end - 1) === 13;
    this.#token = lines.slice(this.#linesAt, hasReturn ? end - 1 : end);
    this.#linesAt = end + 1;
    return true;
  }

  /** Decodes a batch of complete lines from the buffer. Returns false if there are none. */
  #decodeLines(): boolean {
    const data = this.#buffer.subarray(this.#start, this.#end);
    const first = data.indexOf(10, this.#searched);
    this.#searched = first < 0 ? data.length : 0;
    if (first < 0) return false;
    const length = data.lastIndexOf(10, Math.max(first, BATCH_BYTES)) + 1;
    this.#lines = decodeLarge(data.subarray(0, length));
    this.#linesAt = 0;
    this.#start += length;
    return true;
  }

  #splitNext(): boolean | undefined {
    let result: ReturnType<SplitFunc>;
    try {
      result = this.#split(this.#buffer.subarray(this.#start, this.#end), this.#atEnd);
    } catch (error) {
      return this.#stop(error as Error);
    }
    const [advance, token, final] = result;
    this.#token = token ? toBuffer(token) : "";
    if (final === ErrFinalToken) {
      this.#isDone = true;
      return Boolean(token);
    }
    if (!(advance >= 0)) return this.#stop(ErrNegativeAdvance);
    if (advance > this.#end - this.#start) return this.#stop(ErrAdvanceTooFar);
    this.#start += advance;
    if (!token) return this.#atEnd ? this.#stop(null) : undefined;
    this.#emptyTokens = this.#atEnd && advance === 0 ? this.#emptyTokens + 1 : 0;
    if (this.#emptyTokens > MAX_EMPTY_TOKENS)
      throw new Error("bufio.Scan: too many empty tokens without progressing");
    return true;
  }

  #stop(error: Error | null): false {
    this.#error ??= error;
    this.#isDone = true;
    this.#token = "";
    return false;
  }

  #makeRoom(): boolean {
    const { length } = this.#buffer;
    const unread = this.#buffer.subarray(this.#start, this.#end);
    if (unread.length === length) {
      if (length >= this.#max) return false;
      this.#buffer = Buffer.allocUnsafe(
        Math.min(Math.max(length * 2, MaxScanTokenSize), this.#max),
      );
    } else if (this.#end < length && this.#start <= length / 2) {
      return true;
    }
    this.#end = unread.copy(this.#buffer);
    this.#start = 0;
    return true;
  }
}

/** Returns a scanner that splits `source` into lines, unless `split` is called. */
export function newScanner(source: Reader): Scanner {
  return new Scanner(source);
}

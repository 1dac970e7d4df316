import { ErrTooLong } from "../../bufio/errors.js";
import { Scanner } from "../../bufio/scanner.js";
import {
  scanDelimited,
  scanLines,
  scanRunes,
  scanWords,
  type SplitFunc,
} from "../../bufio/split.js";
import { type Reader, SeekCurrent } from "../../io/interfaces.js";
import { POLLIN } from "../../kernel/constants.js";
import { encode } from "../../base/utf8.js";
import type { Work } from "../../base/work.js";
import { refusal, withHint } from "../../os/errors.js";
import type { File } from "../../os/file.js";
import { whenReadable } from "../../os/transfer.js";
import { formatSize } from "../../values/size.js";
import { canSeek } from "./file-range.js";

export interface Tokens {
  split: SplitFunc;
  /** Whether a token can be complete once this byte has been read. */
  mayEndWith(byte: number): boolean;
  /** The maximum length in bytes of the delimiter after a token. */
  endLength: number;
}

export function tokensOf({
  words,
  runes,
  delim,
}: {
  words: boolean;
  runes: boolean;
  delim: string | undefined;
}): Tokens {
  if (words)
    return { split: scanWords, mayEndWith: (byte) => byte <= 32 || byte >= 0x80, endLength: 3 };
  if (runes) return { split: scanRunes, mayEndWith: () => true, endLength: 4 };
  if (delim === undefined)
    return { split: scanLines, mayEndWith: (byte) => byte === 10, endLength: 2 };
  const bytes = encode(delim);
  return {
    split: scanDelimited(bytes),
    mayEndWith: (byte) => byte === bytes.at(-1),
    endLength: bytes.length,
  };
}

export interface TokenScan {
  tokens: Tokens;
  /** The maximum number of tokens to take. */
  limit: number;
  maxToken: number;
  /** Whether another reader uses the file next, and so needs every byte after the last token. */
  isShared: boolean;
  take(scanner: Scanner): void;
  beforeWait(): Work;
}

const LONG_TOKEN = 65536;
const MAX_SINGLE_READS = 4096;

/** Scans `reader`, which reads from `file`, and returns how many tokens it took. */
export function* eachToken(file: File, reader: Reader, scan: TokenScan): Work<number> {
  const { tokens, limit, maxToken } = scan;
  const mustNotOverread = scan.isShared && limit < Infinity && !canSeek(file);
  const isReady = (ms: number): boolean => file.kernel.poll(file.fd(), POLLIN, ms);
  let taken = 0;
  let hasEnded = false;

  /** Reads into `buffer`, at most `step` bytes at a time, while `wantsMore` returns true. */
  function gather(
    buffer: Uint8Array,
    step: number,
    wantsMore: (total: number) => boolean,
  ): number | null {
    let total = 0;
    while (!hasEnded && total < buffer.length && (total === 0 || wantsMore(total))) {
      const count = reader.read(buffer.subarray(total, total + step));
      hasEnded = count === null;
      total += count ?? 0;
    }
    return total || null;
  }

  function read(buffer: Uint8Array): number | null {
    if (mustNotOverread) {
      // Bytes cannot be put back into a pipe. Each remaining token takes at least one byte, so this
      // many are safe to read.
      const safe = limit - taken - tokens.endLength;
      if (safe > 1) return gather(buffer, safe, () => false);
      return gather(
        buffer,
        1,
        (total) => total < MAX_SINGLE_READS && !tokens.mayEndWith(buffer[total - 1]!) && isReady(0),
      );
    }
    // The scanner rescans a long token after each read. Growing reads keep that from being
    // quadratic.
    const pending = scanner.unscanned();
    return gather(
      buffer,
      Infinity,
      (total) => pending > LONG_TOKEN && total < pending && isReady(10),
    );
  }

  const scanner = new Scanner({ read });
  scanner.split(tokens.split);
  scanner.buffer(null, maxToken + tokens.endLength);
  const tooLong = (): Error =>
    withHint(
      refusal(
        "read",
        file.name(),
        `a token is longer than --max-token, ${formatSize(maxToken)}`,
        ErrTooLong.code,
      ),
      "raise --max-token, or read without splitting",
    );

  while (taken < limit) {
    const found = scanner.scanBuffered();
    if (found === false) break;
    if (found) {
      if (scanner.isLongerThan(maxToken)) throw tooLong();
      scan.take(scanner);
      taken++;
    } else {
      yield* scan.beforeWait();
      if (!hasEnded) yield* whenReadable(file, reader);
      scanner.fill();
      yield;
    }
  }
  const error = scanner.err();
  if (error) throw error === ErrTooLong ? tooLong() : error;
  if (scan.isShared && !mustNotOverread && scanner.unscanned() > 0)
    file.seek(-scanner.unscanned(), SeekCurrent);
  return taken;
}

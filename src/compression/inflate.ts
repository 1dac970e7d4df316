// Decompresses on one of zlib's threads, while the caller works on the bytes that came before.
import type { Transform } from "node:stream";
import type { Zlib } from "node:zlib";
import { nextTurn, waitFor } from "../base/work.js";
import { codeOf, Errno } from "../kernel/errno.js";
import type { Source } from "./streams.js";
import { zlib } from "./zlib.js";

/** A thread works until it has this much output, and then needs a turn of the event loop. */
export const OUTPUT_BYTES: number = 2 ** 20;
/** Output is handed on in pieces of this size, with a turn before each, so that the thread is kept busy. */
const PIECE_BYTES = 256 * 1024;
const MAX_READY = 16;
const MAX_WRITING = 2;

export const ErrCutShort: Errno = new Errno("ERR_CUT_SHORT", "it is cut short");

export function corrupt(detail: string): Errno {
  return new Errno("ERR_CORRUPT", `it is corrupt: ${detail}`);
}

export const ErrTrailingData: Errno = corrupt("other data follows its end");

/** An `Errno` for an error from zlib. */
export function decompressionError(error: Error): Errno {
  // The first member has been recognized by its header, so this is about what follows one.
  if (error.message === "incorrect header check") return ErrTrailingData;
  if (codeOf(error) === "ZSTD_error_frameParameter_windowTooLarge")
    return new Errno(
      "ERR_FORMAT",
      "its zstd window is larger than the limit of 128 MiB; decompress it with zstd -d --long=31",
    );
  return codeOf(error) === "Z_BUF_ERROR" ? ErrCutShort : corrupt(error.message);
}

/** Passes `input` through one of zlib's decompressors. Only zeros may follow the compressed data. */
export function decompressed(input: Source, stream: Transform & Zlib): Source {
  const ready: Buffer[] = [];
  let [writing, inputBytes, dataEnd] = [0, 0, 0];
  let [hasInputEnded, hasEnded] = [false, false];
  let failure: Errno | undefined;
  let wake = (): void => {};
  stream.on("data", (piece: Buffer) => {
    if (ready.push(piece) >= MAX_READY) stream.pause();
    wake();
  });
  stream.on("end", () => {
    hasEnded = true;
    wake();
  });
  stream.on("error", (error) => {
    failure = decompressionError(error);
    wake();
  });

  function feed(piece: Buffer | null): void {
    if (!piece) {
      hasInputEnded = true;
      return void stream.end();
    }
    const last = piece.findLastIndex((byte) => byte !== 0);
    if (last >= 0) dataEnd = inputBytes + last + 1;
    inputBytes += piece.length;
    if (hasEnded) return;
    writing++;
    stream.write(piece, () => {
      writing--;
      wake();
    });
  }

  function takePiece(): Buffer {
    const first = ready[0]!;
    if (first.length > PIECE_BYTES) ready[0] = first.subarray(PIECE_BYTES);
    else if (ready.shift() && ready.length < MAX_READY) stream.resume();
    return first.subarray(0, PIECE_BYTES);
  }

  return function* () {
    for (; ; yield) {
      while (!hasInputEnded && !hasEnded && !failure && writing < MAX_WRITING) feed(yield* input());
      if (ready.length > 0) {
        if (writing > 0) yield* nextTurn();
        return takePiece();
      }
      if (failure) throw failure;
      if (!hasEnded) yield* waitFor(new Promise<void>((resolve) => (wake = resolve)));
      else if (!hasInputEnded) feed(yield* input());
      else if (dataEnd > stream.bytesWritten) throw ErrTrailingData;
      else return null;
    }
  };
}

/** Decompresses gzip data, which may have several members. */
export function gunzipped(input: Source, mayBeCut = false): Source {
  const { createGunzip, constants } = zlib();
  const finishFlush = mayBeCut ? constants.Z_SYNC_FLUSH : constants.Z_FINISH;
  return decompressed(input, createGunzip({ chunkSize: OUTPUT_BYTES, finishFlush }));
}

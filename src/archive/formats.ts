// Chooses the writer for a format, and the reader for a file's content.
import type { Work } from "../base/work.js";
import { ByteReader } from "../compression/byte-reader.js";
import { gzipping } from "../compression/deflate.js";
import { gunzipped } from "../compression/inflate.js";
import { signatureOf, wrongFormat } from "../compression/signatures.js";
import { buffered, sourceOf, type Write } from "../compression/streams.js";
import { zstdCompressing, zstdDecompressed } from "../compression/zstd.js";
import { asPathError, refusal, withHint } from "../os/errors.js";
import { isRegular } from "../os/file-mode.js";
import type { File } from "../os/file.js";
import type { ArchiveReader, ArchiveWriter } from "./entry.js";
import type { Format } from "./format-names.js";
import { BLOCK, FIELD, isHeader, isZeros, readText } from "./tar/header.js";
import { tarReader } from "./tar/reader.js";
import { tarWriter } from "./tar/writer.js";
import { startOfZip, zipReader } from "./zip/reader.js";
import { zipWriter } from "./zip/writer.js";

export function* archiveWriter(
  format: Format,
  write: Write,
  { level, reproducible }: { level?: number; reproducible?: boolean },
): Work<ArchiveWriter> {
  if (format === "zip") return zipWriter(buffered(write), level, reproducible);
  if (format === "tar") return tarWriter(buffered(write));
  return tarWriter(
    format === "tar.zst" ? zstdCompressing(write, level) : yield* gzipping(write, level),
  );
}

function isTar(start: Buffer): boolean {
  if (start.length === BLOCK && (isHeader(start) || isZeros(start))) return true;
  // The reader will say what is wrong with it.
  return start.length > FIELD.magic[0] && readText(start, FIELD.magic).startsWith("ustar");
}

function* openReader(file: File, encoding: string | undefined): Work<ArchiveReader> {
  const input = new ByteReader(sourceOf(file));
  const start = yield* input.peek(BLOCK);
  const signature = isHeader(start) ? undefined : signatureOf(start);
  if (signature === "zip") {
    if (isRegular(file.stat().mode)) return yield* zipReader(file, encoding);
    throw withHint(
      refusal("extract", file.name(), "a zip is read from its end, so it cannot come from a pipe"),
      "write it to a file first",
    );
  }
  if (signature !== "gzip" && signature !== "zstd") {
    if (isTar(start)) return tarReader(input, false);
    const zipStart = !signature && isRegular(file.stat().mode) ? startOfZip(file) : undefined;
    if (zipStart !== undefined) return yield* zipReader(file, encoding, zipStart);
    throw wrongFormat(start, "tar, tar.gz, tar.zst or zip");
  }
  const inner = new ByteReader((signature === "gzip" ? gunzipped : zstdDecompressed)(input.rest()));
  const innerStart = yield* inner.peek(BLOCK);
  if (isTar(innerStart)) return tarReader(inner, signature === "gzip");
  const error = refusal(
    "extract",
    file.name(),
    `it is a ${signature} file with no tar in it`,
    "ERR_FORMAT",
  );
  throw signature === "gzip" ? withHint(error, "gunzip decompresses a single file") : error;
}

/** Opens an archive of any format. What is wrong with it is reported under the file's name. */
export function* archiveReader(file: File, encoding?: string): Work<ArchiveReader> {
  function* named<T>(work: Work<T>): Work<T> {
    try {
      return yield* work;
    } catch (error) {
      throw asPathError("extract", file.name(), error);
    }
  }
  const next = yield* named(openReader(file, encoding));
  return function* () {
    const entry = yield* named(next());
    if (!entry) return null;
    const { read } = entry;
    entry.read = (take) => named(read(take));
    return entry;
  };
}

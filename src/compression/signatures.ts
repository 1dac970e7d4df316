// Recognizes a file's format by its first bytes.
import { Errno } from "../kernel/errno.js";

/** Each is matched against the bytes as Latin-1 text. */
const SIGNATURES = {
  gzip: /^\x1f\x8b/,
  zip: /^PK(?:\x03\x04|\x05\x06|\x07\x08|00PK)/,
  zstd: /^(?:\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)/,
  xz: /^\xfd7zXZ\0/,
  bzip2: /^BZh[1-9]/,
  "7z": /^7z\xbc\xaf\x27\x1c/,
  rar: /^Rar!\x1a\x07/,
  lz4: /^\x04\x22\x4d\x18/,
  lzip: /^LZIP/,
  "compress (.Z)": /^\x1f\x9d/,
  encrypted:
    /^(?:Salted__|age-encryption\.org|-----BEGIN (?:PGP MESSAGE|AGE)|\x8c[\x04-\x4f]\x04|(?:\x84.|\x85..)\x03)/s,
  HTML: /^\s*<(?:!doctype html|html)/i,
};

export type Signature = keyof typeof SIGNATURES;

export function signatureOf(start: Buffer): Signature | undefined {
  const text = start.toString("latin1", 0, 64);
  return (Object.keys(SIGNATURES) as Signature[]).find((name) => SIGNATURES[name].test(text));
}

/** Why a file that starts with these bytes is not in the `wanted` format. */
export function wrongFormat(start: Buffer, wanted: string): Errno {
  const signature = signatureOf(start);
  let reason = `it is not ${wanted}`;
  if (start.length === 0) reason = "it is empty";
  else if (signature === "encrypted") reason = "it is encrypted";
  else if (signature) reason = `it is in the ${signature} format, and not ${wanted}`;
  return new Errno("ERR_FORMAT", reason);
}

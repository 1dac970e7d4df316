// The lines that `sha256sum` and its relatives write and read.

const ESCAPES: Record<string, string> = { "\\": "\\\\", "\n": "\\n", "\r": "\\r" };
const UNESCAPES: Record<string, string> = { "\\": "\\", n: "\n", r: "\r" };
const GNU_LINE = /^(?<digest>[\da-f]{32,}) [ *]?(?<path>.+)$/is;
const BSD_LINE = /^(?<algorithm>[\w-]+) ?\((?<path>.+)\) ?= (?<digest>[\da-f]{32,})$/is;

export interface Checksum {
  digest: string;
  path: string;
  /** Only a line in the BSD form names it. */
  algorithm?: string;
}

/** A leading backslash marks a name that has escapes. */
function lineWith(before: string, path: string, after: string): string {
  const escaped = path.replace(/[\\\n\r]/g, (character) => ESCAPES[character]!);
  return `${escaped === path ? "" : "\\"}${before}${escaped}${after}`;
}

export function checksumLine(digest: string, path: string): string {
  return lineWith(`${digest}  `, path, "");
}

export function verdictLine(path: string, isRight: boolean): string {
  return lineWith("", path, isRight ? ": OK" : ": FAILED");
}

/** Reads `DIGEST  PATH`, `DIGEST *PATH` or `SHA256 (PATH) = DIGEST`. */
export function parseChecksumLine(text: string): Checksum | undefined {
  const isEscaped = text.trimStart().startsWith("\\");
  const line = text.trimStart().slice(isEscaped ? 1 : 0);
  const found = (GNU_LINE.exec(line) ?? BSD_LINE.exec(line))?.groups as Checksum | undefined;
  if (!found) return undefined;
  const unescaped = found.path.replace(/\\(.)/g, (all, letter: string) => UNESCAPES[letter] ?? all);
  return {
    digest: found.digest.toLowerCase(),
    path: isEscaped ? unescaped : found.path,
    algorithm: found.algorithm?.toLowerCase().replace(/^sha2-/, "sha"),
  };
}

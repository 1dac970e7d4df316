import { string } from "../base/arguments.js";
import { Errno } from "../kernel/errno.js";
import { IS_WINDOWS, NATIVE_SEPARATOR } from "../base/paths.js";
import { encode, REPLACEMENT, runeAt, sequenceSize } from "../base/utf8.js";

/** A pattern is malformed, as by a `[` that is never closed. */
export const ErrBadPattern: Errno = new Errno("EINVAL", "syntax error in pattern");

const [SLASH, STAR, QUESTION, OPEN, CLOSE, BACKSLASH, CARET, DASH] = encode(
  `${NATIVE_SEPARATOR}*?[]\\^-`,
);

interface CharacterClass {
  negated: boolean;
  ranges: [low: number, high: number][];
}

/** A byte, `?`, or a class. */
type Term = number | "any" | CharacterClass;

/**
 * The terms between two stars. As in Go, a syntax error is thrown only if matching reaches its
 * chunk.
 */
interface Chunk {
  afterStar: boolean;
  terms: Term[];
  isBad?: boolean;
}

function parse(pattern: Uint8Array, escape: number | undefined): Chunk[] {
  const chunks: Chunk[] = [];
  let at = 0;

  /** Reads one end of a character range, and returns its code point, or -1 if it is malformed. */
  function bound(): number {
    if (pattern[at] === DASH || pattern[at] === CLOSE) return -1;
    if (escape && pattern[at] === escape) at++;
    const size = at < pattern.length ? sequenceSize(pattern, at, pattern.length) : 0;
    if (size <= 0) return -1;
    const rune = runeAt(pattern, at, size);
    at += size;
    return rune;
  }

  function characterClass(): CharacterClass | undefined {
    const result: CharacterClass = { negated: pattern[at] === CARET, ranges: [] };
    if (result.negated) at++;
    while (pattern[at] !== CLOSE || result.ranges.length === 0) {
      const low = bound();
      let high = low;
      if (low >= 0 && pattern[at] === DASH) {
        at++;
        high = bound();
      }
      if (high < 0) return undefined;
      result.ranges.push([low, high]);
    }
    at++;
    return result;
  }

  /** Reads one term. Returns undefined if it is malformed. */
  function nextTerm(): Term | undefined {
    const byte = pattern[at++];
    if (byte === QUESTION) return "any";
    if (byte === OPEN) return characterClass();
    return byte === escape ? pattern[at++] : byte;
  }

  while (at < pattern.length) {
    const chunk: Chunk = { afterStar: pattern[at] === STAR, terms: [] };
    chunks.push(chunk);
    while (pattern[at] === STAR) at++;
    while (at < pattern.length && pattern[at] !== STAR) {
      const term = nextTerm();
      chunk.isBad = term === undefined;
      if (term === undefined) return chunks;
      chunk.terms.push(term);
    }
  }
  return chunks;
}

/** Matches `terms` at `start`, and returns the offset after them, or -1 if they do not match. */
function matchTerms(terms: Term[], name: Uint8Array, start: number, end: number): number {
  let at = start;
  for (const term of terms) {
    if (at >= end) return -1;
    if (typeof term === "number") {
      if (name[at++] !== term) return -1;
      continue;
    }
    const size = sequenceSize(name, at, end);
    const rune = size > 0 ? runeAt(name, at, size) : REPLACEMENT;
    const fits =
      term === "any"
        ? rune !== SLASH
        : term.negated !== term.ranges.some(([low, high]) => low <= rune && rune <= high);
    if (!fits) return -1;
    at += Math.max(size, 1);
  }
  return at;
}

const scratch = new Uint8Array(256);

/** A pattern of Go's `filepath.Match`, parsed once. */
export class Pattern {
  private readonly chunks: Chunk[];

  /** As in Go, a backslash escapes nothing on Windows, unless `hasEscapes` says so. */
  constructor(pattern: string, hasEscapes: boolean = !IS_WINDOWS) {
    this.chunks = parse(encode(pattern), hasEscapes ? BACKSLASH : undefined);
  }

  get isBad(): boolean {
    return this.chunks.at(-1)?.isBad === true;
  }

  matches(text: string): boolean {
    // Most names are short and ASCII, and need no Buffer of their own.
    let bits = text.length > scratch.length ? 0x80 : 0;
    for (let i = 0; i < text.length && bits < 0x80; i++) {
      const unit = text.charCodeAt(i);
      scratch[i] = unit;
      bits |= unit;
    }
    const name = bits < 0x80 ? scratch : encode(text);
    const end = bits < 0x80 ? text.length : name.length;

    let at = 0;
    for (const chunk of this.chunks) {
      if (chunk.isBad) throw ErrBadPattern;
      const isLast = chunk === this.chunks.at(-1);
      // A star matches as little as possible, and never a slash.
      for (; ; at++) {
        const after = matchTerms(chunk.terms, name, at, end);
        if (after >= 0 && (!isLast || after === end)) {
          at = after;
          break;
        }
        if (!chunk.afterStar || at >= end || name[at] === SLASH) return false;
      }
    }
    return at === end;
  }
}

/**
 * Whether all of `name` matches `pattern`, which may use `*`, `?`, `[a-z]`, `[^a]` and `\\`. Throws
 * `ErrBadPattern` if the pattern is malformed.
 */
export function match(pattern: string, name: string): boolean {
  return new Pattern(string(pattern, "pattern")).matches(string(name, "name"));
}

import { IS_WINDOWS } from "../base/paths.js";
import { decode, encode } from "../base/utf8.js";
import { type Source, SourceError } from "../values/text.js";
import { type Part, plainPart, quotedPart, type Word } from "./syntax.js";

/** A logical line: one source line, plus any that a trailing backslash joins to it. */
export interface Line {
  line: number;
  indent: string;
  words: Word[];
  /** The words inside a final `$(...)`. */
  inner?: Word[];
  /** The line's text, without indentation or comment. */
  text: string;
  /** The text after `#`, on a line that has nothing else. */
  comment?: string;
}

export const NAME = "[\\p{L}\\p{M}\\p{N}_]+";
const VARIABLE = new RegExp(`\\$(?:(${NAME})|\\{(${NAME})\\})`, "uy");
const PLAIN = /[^ \t'"\\$]+/y;
const PLAIN_INSIDE = /[^ \t'"\\$)]+/y;
const IN_QUOTES = /[^"\\$]+/y;
const NOT_SIMPLE = /[^ -~]|["#$'\\`]| (?: |$)/;
const BLANKS = /[ \t]*/y;
const ESCAPES: Record<string, string> = { n: "\n", t: "\t", r: "\r", "\\": "\\", '"': '"', $: "$" };
/** Characters that are invisible or look like others, and so are accepted only in quotes. */
const DECEPTIVE = /[`“”„«»\p{Cc}\p{Zs}\u200b\u2060\u2028\u2029\ufeff]|^[‘’‚–—]|’$/u;

function describeDeceptive(character: string): [what: string, instead: string] {
  if (character === "`") return ["a backtick runs no command here", "x := STEP"];
  if (/[–—]/.test(character)) return [`a typographic dash (${character})`, "--"];
  if (/\p{P}/u.test(character)) return [`a typographic quote (${character})`, `" or '`];
  const code = `U+${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`;
  return [`an invisible character or special space (${code})`, "a plain space"];
}

/** Whether the backslash at `at` follows a name and precedes another, as in `dist\*` or `a\.cache`. */
function looksLikeSeparator(line: string, at: number): boolean {
  const isAfterName = /[^ \t=\\]/.test(line[at - 1] ?? " ");
  return isAfterName && /^(?:[^ "'\\]| -)/.test(line.slice(at + 1, at + 3));
}

/** Splits a source into lines of words. */
export class Lexer {
  private text = "";
  private at = 0;
  private inside = false;

  constructor(
    private readonly source: Source,
    /** The number of the line that was read last. */
    private line = 0,
  ) {}

  /** The next line, or undefined at the end. */
  next(): Line | undefined {
    if (!this.advance()) return undefined;
    const result: Line = { line: this.line, indent: this.match(BLANKS), words: [], text: "" };
    if (this.text[this.at] === "#") result.comment = this.text.slice(this.at + 1).trim();
    if (this.readSimpleWords(result)) return result;
    const written: string[] = [];
    let words = result.words;
    while (this.skipBlanks()) {
      const start = this.at;
      if (result.inner && !this.inside) this.refuse("nothing can follow $(...)");
      if (!result.inner && this.text.startsWith("$(", start)) {
        words = result.inner = [];
        this.inside = true;
        this.at += 2;
      } else if (this.inside && this.text[start] === ")") {
        this.inside = false;
        this.at++;
      } else {
        words.push(this.word());
      }
      written.push(this.text.slice(start, this.at));
    }
    if (this.inside) this.refuse("this $( is never closed");
    result.text = result.inner
      ? written.join(" ").replace("$( ", "$(").replace(/ \)$/, ")")
      : written.join(" ");
    return result;
  }

  /** A fast path for the usual line: plain words separated by single spaces. */
  private readSimpleWords(result: Line): boolean {
    const text = this.text.slice(this.at);
    if (text === "" || NOT_SIMPLE.test(text)) return false;
    const { line } = this;
    let end = this.at - 1;
    result.text = text;
    result.words = text.split(" ").map((word) => {
      const column = end + 2;
      end += word.length + 1;
      return { line, column, parts: [plainPart(word)], end };
    });
    return true;
  }

  private advance(): boolean {
    if (this.line >= this.source.lines.length) return false;
    this.text = this.source.lines[this.line++]!;
    this.at = 0;
    return true;
  }

  private refuse(message: string, hint?: string, at = this.at): never {
    throw new SourceError(this.source, { line: this.line, column: at + 1 }, message, hint);
  }

  private match(pattern: RegExp): string {
    pattern.lastIndex = this.at;
    const text = pattern.exec(this.text)?.[0] ?? "";
    this.at += text.length;
    return text;
  }

  /** Moves to the next word. Returns false if the logical line has no more. */
  private skipBlanks(): boolean {
    for (;;) {
      this.match(BLANKS);
      const start = this.at;
      if (this.text[start] !== "\\") return start < this.text.length && this.text[start] !== "#";
      this.at++;
      this.match(BLANKS);
      if (this.at < this.text.length) {
        this.at = start;
        return true;
      }
      if (!this.advance()) return false;
    }
  }

  private word(): Word {
    const word: Word = { line: this.line, column: this.at + 1, parts: [], end: 0 };
    for (
      let next;
      (next = this.text[this.at]) &&
      next !== " " &&
      next !== "\t" &&
      !(this.inside && next === ")");
    ) {
      if (next === "'") word.parts.push(this.singleQuoted());
      else if (next === '"') this.doubleQuoted(word.parts);
      else if (next === "$") word.parts.push(this.variable());
      else if (next === "\\") word.parts.push(this.escaped());
      else word.parts.push(this.plain());
    }
    word.end = this.at;
    return word;
  }

  private plain(): Part {
    const start = this.at;
    const text = this.match(this.inside ? PLAIN_INSIDE : PLAIN);
    const deceptive = DECEPTIVE.exec(text);
    if (deceptive) {
      const [what, instead] = describeDeceptive(deceptive[0]);
      this.refuse(
        what,
        `use ${instead}, or put the word in plain quotes if it is meant`,
        start + deceptive.index,
      );
    }
    return plainPart(text);
  }

  private singleQuoted(): Part {
    const end = this.text.indexOf("'", this.at + 1);
    if (end < 0)
      this.refuse(
        "this ' is never closed",
        `a quote ends on its line; write an apostrophe inside "..."`,
      );
    const text = this.text.slice(this.at + 1, end);
    this.at = end + 1;
    return quotedPart(text);
  }

  private doubleQuoted(parts: Part[]): void {
    const start = this.at++;
    let text = "";
    const endText = (): void => {
      // Bytes written as separate \x escapes may together form a UTF-8 character.
      if (text) parts.push(quotedPart(text.isWellFormed() ? text : decode(encode(text))));
      text = "";
    };
    for (let next; (next = this.text[this.at]) !== '"';) {
      if (next === undefined)
        this.refuse(
          'this " is never closed',
          "a quote ends on its line; write a newline as \\n",
          start,
        );
      if (next === "\\") {
        text += this.escapeInQuotes();
      } else if (next === "$") {
        endText();
        parts.push(this.variable());
      } else {
        text += this.match(IN_QUOTES);
      }
    }
    endText();
    // Even "" adds a part, so that `""-x` is not an option.
    if (++this.at === start + 2) parts.push(quotedPart(""));
  }

  private escapeInQuotes(): string {
    const hex = this.match(/\\x[\da-fA-F]{2}/y);
    if (hex) {
      const byte = parseInt(hex.slice(2), 16);
      return String.fromCharCode(byte < 0x80 ? byte : 0xdc00 + byte);
    }
    const letter = this.text[this.at + 1] ?? "";
    if (!Object.hasOwn(ESCAPES, letter)) {
      this.refuse(
        `\\${letter} is not an escape`,
        'the escapes are \\n \\t \\r \\\\ \\" \\$ and \\xNN; single quotes keep a backslash',
      );
    }
    this.at += 2;
    return ESCAPES[letter]!;
  }

  private escaped(): Part {
    const start = this.at;
    const text = this.match(/\\[ -/:-@[-`{-~]/y);
    if (IS_WINDOWS && looksLikeSeparator(this.text, start))
      this.refuse(
        "on Windows this backslash could be a separator as well as an escape",
        "separate folders with /, or put the word in single quotes",
        start,
      );
    if (!text)
      this.refuse(
        "a backslash outside quotes escapes only punctuation or a space",
        "separate folders with /, and put a space before a \\ that continues the line",
      );
    return quotedPart(text.slice(1));
  }

  private variable(): Part {
    const column = this.at + 1;
    VARIABLE.lastIndex = this.at;
    const [whole, bare, braced] = VARIABLE.exec(this.text) ?? [];
    if (whole) {
      this.at += whole.length;
      return { kind: "variable", name: bare ?? braced!, column };
    }
    const next = this.text[this.at + 1];
    if (next === "(")
      this.refuse(
        "$(...) is allowed only in: for x in $(STEP)",
        "keep a step's output with x := STEP",
      );
    if (next !== undefined && !/[ \t"]/.test(next))
      this.refuse("$ must be followed by a name or by {name}", "write \\$ for a dollar sign");
    this.at++;
    return quotedPart("$");
  }
}

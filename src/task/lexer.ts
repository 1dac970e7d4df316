import { IS_WINDOWS } from "../base/paths.js";
import { decode, encode } from "../base/utf8.js";
import { type Source, SourceError } from "../values/text.js";
import { parseStep } from "./step-syntax.js";
import { NAME, type Parameter, type Part, plainPart, quotedPart, type Word } from "./syntax.js";

/** A logical line: one source line, plus any that a trailing backslash joins to it. */
export interface Line {
  line: number;
  indent: string;
  words: Word[];
  /** For a task's line: what its parentheses hold. They are not among the words. */
  parameters?: Parameter[];
  /** The line's text, without indentation or comment. */
  text: string;
  /** The text after `#`, on a line that has nothing else. */
  comment?: string;
}

const VARIABLE = new RegExp(`\\$(?:(${NAME})|\\{(${NAME})\\})`, "uy");
/** Plain text at the top of a line, inside `$(...)`, and in a parameter's default. */
const PLAIN = { line: /[^ \t'"\\$]+/y, step: /[^ \t'"\\$)]+/y, parameter: /[^ \t'"\\$),]+/y };
const ENDS = { line: " \t", step: " \t)", parameter: " \t)," };
const PARAMETER_NAME = new RegExp(NAME, "uy");
const BEFORE_PARAMETERS = /(?:atomic +)?task +[^ \t(:="'$\\]+ *(?=\()/y;
const MAX_NESTING = 20;
const IN_QUOTES = /[^"\\$]+/y;
const NOT_SIMPLE = /[^ -~]|["#$'\\`]| (?: |$)/;
const BLANKS = /[ \t]*/y;
const ESCAPES: Record<string, string> = { n: "\n", t: "\t", r: "\r", "\\": "\\", '"': '"', $: "$" };
/** Characters that are invisible or look like others, and so are accepted only in quotes. */
const DECEPTIVE = /[`“”„«»\p{Cc}\p{Zs}\u200b\u2060\u2028\u2029\ufeff]|^[‘’‚–—]|’$/u;

function describeDeceptive(character: string): [what: string, instead: string] {
  if (character === "`") return ["a backtick runs no command here", "$(STEP)"];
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
  private within: keyof typeof PLAIN = "line";
  private depth = 0;
  /** The text of the word that was read last, as it is written. */
  private written = "";
  /** Where the part of the current word starts that is not in `written` yet. */
  private mark = 0;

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
    const start = this.at;
    const header = this.match(BEFORE_PARAMETERS);
    if (header) return this.readHeader(result, header, start);
    if (!this.readSimpleWords(result)) result.text = this.readWords(result.words);
    return result;
  }

  /** Reads words up to the end of the line or of a `$(...)`. Returns them as they are written. */
  private readWords(words: Word[]): string {
    const written: string[] = [];
    while (this.skipBlanks() && !(this.within === "step" && this.text[this.at] === ")")) {
      words.push(this.word());
      written.push(this.written);
    }
    return written.join(" ");
  }

  /** Reads a task's line from the `(` on. `header` is what comes before, from the column `start`. */
  private readHeader(result: Line, header: string, start: number): Line {
    for (const { 0: text, index } of header.matchAll(/\S+/g))
      result.words.push({ line: this.line, column: start + index + 1, parts: [plainPart(text)] });
    const parameters: Parameter[] = (result.parameters = []);
    const refuse = (): never =>
      this.refuse("this is not a list of parameters", "write task NAME(a, b = default):");
    this.within = "parameter";
    for (this.at++; this.skipBlanks() && this.text[this.at] !== ")";) {
      const parameter: Parameter = {
        line: this.line,
        column: this.at + 1,
        name: this.match(PARAMETER_NAME),
      };
      if (!parameter.name) refuse();
      if (this.skipBlanks() && this.match(/=/y) && this.skipBlanks()) {
        parameter.fallback = this.word();
        parameter.fallbackText = this.written;
      }
      parameters.push(parameter);
      if (this.skipBlanks() && !this.match(/,|(?=\))/y) && this.text[this.at] !== ")") refuse();
    }
    if (!this.match(/\)/y)) refuse();
    this.within = "line";
    result.text = `${header.replace(/ +/g, " ")} ${this.readWords(result.words)}`;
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
    [this.written, this.mark] = ["", this.at];
    for (let next; (next = this.text[this.at]) && !ENDS[this.within].includes(next);) {
      if (next === "'") word.parts.push(this.singleQuoted());
      else if (next === '"') this.doubleQuoted(word.parts);
      else if (next === "$") word.parts.push(this.afterDollar(false));
      else if (next === "\\") word.parts.push(this.escaped());
      else word.parts.push(this.plain());
    }
    word.end = this.at;
    this.written += this.text.slice(this.mark, this.at);
    return word;
  }

  private substitution(isQuoted: boolean): Part {
    const { within, line } = this;
    const column = this.at + 1;
    if (++this.depth > MAX_NESTING) this.refuse(`$(...) is nested over ${MAX_NESTING} deep`);
    if (this.text[this.at + 2] === "(")
      this.refuse("there is no arithmetic", "write \\$ for a dollar sign");
    const before = this.written + this.text.slice(this.mark, this.at);
    const words: Word[] = [];
    this.at += 2;
    this.within = "step";
    const text = this.readWords(words);
    if (this.text[this.at] !== ")")
      throw new SourceError(this.source, { line, column }, "this $( is never closed");
    [this.within, this.written, this.mark] = [within, `${before}$(${text})`, ++this.at];
    this.depth--;
    const step = parseStep(this.source, words[0] ?? { line, column }, words, text);
    return { kind: "substitution", step, column, isQuoted };
  }

  private plain(): Part {
    const start = this.at;
    const text = this.match(PLAIN[this.within]);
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
        parts.push(this.afterDollar(true));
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

  private afterDollar(isQuoted: boolean): Part {
    const column = this.at + 1;
    VARIABLE.lastIndex = this.at;
    const [whole, bare, braced] = VARIABLE.exec(this.text) ?? [];
    if (whole) {
      this.at += whole.length;
      return { kind: "variable", name: bare ?? braced!, column };
    }
    const next = this.text[this.at + 1];
    if (next === "(") return this.substitution(isQuoted);
    const [, name, fallback] =
      /^\$\{(\w+):?[-=]([^}]*)\}/.exec(this.text.slice(this.at, this.at + 200)) ?? [];
    if (name)
      this.refuse(
        "a default cannot be given here",
        `write ${name} ?= ${fallback || '""'} at the top level, and $${name} here`,
      );
    if (next !== undefined && !/[ \t"]/.test(next))
      this.refuse("$ must be followed by a name or by {name}", "write \\$ for a dollar sign");
    this.at++;
    return quotedPart("$");
  }
}

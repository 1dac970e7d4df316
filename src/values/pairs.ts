import { type Source, SourceError } from "./text.js";

const ESCAPES: Record<string, string> = { n: "\n", t: "\t", r: "\r", "\\": "\\", '"': '"', $: "$" };

/** Parses `key=value` text: one pair per line, or several in braces, separated by commas. */
class PairReader {
  private readonly pairs = new Map<string, string>();
  private line = 0;
  private text = "";
  private at = 0;
  /** The line number of the unclosed `{`, or 0 outside braces. */
  private braceLine = 0;
  private assignment = "=";
  private separator: string | undefined;

  constructor(private readonly source: Source) {}

  read(separator?: string): Map<string, string> {
    if (separator !== undefined) this.useSeparator(separator);
    for (const text of this.source.lines) {
      this.line++;
      this.text = text;
      this.at = 0;
      while (this.skipBlanks()) this.element();
    }
    if (this.braceLine) {
      [this.line, this.at] = [this.braceLine, 0];
      this.fail("this { is never closed");
    }
    return this.pairs;
  }

  /**
   * Infers from the first pair what `separator` separates: pairs (`a=1;b=2`), or key and value (`a:
   * 1`).
   */
  private useSeparator(separator: string): void {
    const first = this.source.lines.find((line) => !/^\s*(#|\{?\s*$)/.test(line)) ?? "";
    if (first.split(separator, 1)[0]!.includes("=")) this.separator = separator;
    else this.assignment = separator;
  }

  private fail(message: string, hint?: string): never {
    throw new SourceError(this.source, { line: this.line, column: this.at + 1 }, message, hint);
  }

  private take(text: string | undefined): boolean {
    if (text === undefined || !this.text.startsWith(text, this.at)) return false;
    this.at += text.length;
    return true;
  }

  private isBlank(at: number): boolean {
    return /\s/.test(this.text[at] ?? "");
  }

  /** Skips white space. Returns false at the end of the line or the start of a comment. */
  private skipBlanks(): boolean {
    while (this.isBlank(this.at)) this.at++;
    return this.at < this.text.length && this.text[this.at] !== "#";
  }

  private element(): void {
    if (!this.braceLine && this.take("{")) this.braceLine = this.line;
    else if (this.braceLine && this.take("}")) this.braceLine = 0;
    else if (!this.take(this.separator) && !this.take(",")) this.pair();
  }

  private endsValue(at: number): boolean {
    const { text, separator } = this;
    if (at >= text.length || (text[at] === "#" && this.isBlank(at - 1))) return true;
    if (separator !== undefined && text.startsWith(separator, at)) return true;
    return (
      this.braceLine > 0 && (text[at] === "}" || (text[at] === "," && separator === undefined))
    );
  }

  private pair(): void {
    const { text, assignment } = this;
    const keyword = /export[ \t]+(?![ \t=])/y;
    keyword.lastIndex = this.at;
    if (keyword.test(text)) this.at = keyword.lastIndex;

    const start = this.at;
    const quotedKey = this.quoted();
    const keyEnd = this.at;
    while (!this.endsValue(this.at) && !text.startsWith(assignment, this.at)) this.at++;
    const bare = text.slice(keyEnd, this.at).trim();
    const isBadKey =
      quotedKey === undefined
        ? bare === "" || (assignment === "=" && /[\s{}"'“”‘’]/.test(bare))
        : bare !== "";
    if (!this.take(assignment) || isBadKey) {
      this.at = start;
      this.fail(
        `this is not a key${assignment}value pair`,
        "quote a key with spaces, or a value with commas in braces; --separator reads other forms",
      );
    }
    this.pairs.set(quotedKey ?? bare, this.value());
  }

  private value(): string {
    while (this.isBlank(this.at) && !this.endsValue(this.at)) this.at++;
    if (/[“„‘«]/.test(this.text[this.at] ?? ""))
      this.fail("a typographic quote", `use " or ', around it if it is meant`);
    const start = this.at;
    const quoted = this.quoted();
    if (quoted === undefined) {
      while (!this.endsValue(this.at)) this.at++;
      return this.text.slice(start, this.at).trimEnd();
    }
    if (!this.endsValue(this.at) && !this.isBlank(this.at) && this.text[this.at] !== ",")
      this.fail("text follows the closing quote");
    return quoted;
  }

  private quoted(): string | undefined {
    const { text } = this;
    const quote = text[this.at];
    if (quote !== '"' && quote !== "'") return undefined;
    let end = this.at + 1;
    while (end < text.length && text[end] !== quote)
      end += quote === '"' && text[end] === "\\" ? 2 : 1;
    if (end >= text.length)
      this.fail(
        `this ${quote} is never closed`,
        'a quote ends on its line; inside "...", write a newline as \\n',
      );
    const inside = text.slice(this.at + 1, end);
    this.at = end + 1;
    return quote === "'"
      ? inside
      : inside.replace(/\\(.)/g, (whole, letter: string) => ESCAPES[letter] ?? whole);
  }
}

/**
 * Parses key-value pairs. A later key overrides an earlier one. Bad syntax throws a `SourceError`.
 */
export function parsePairs(source: Source, separator?: string): Map<string, string> {
  return new PairReader(source).read(separator);
}

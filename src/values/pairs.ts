import { type Source, SourceError } from "./text.js";

const ESCAPES: Record<string, string> = { n: "\n", t: "\t", r: "\r", "\\": "\\", '"': '"', $: "$" };

/** Called for a value that has a `${NAME}` which a shell would expand. */
type OnReference = (key: string, reference: string, line: number) => void;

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

  constructor(
    private readonly source: Source,
    private readonly onReference?: OnReference,
  ) {}

  read(separator?: string): Map<string, string> {
    if (separator !== undefined) this.useSeparator(separator);
    while (this.nextLine()) while (this.skipBlanks()) this.element();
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

  private nextLine(): boolean {
    if (this.line >= this.source.lines.length) return false;
    [this.text, this.at] = [this.source.lines[this.line++]!, 0];
    return true;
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

    // dotenv also reads `KEY: value`.
    const colonKey = /([\w.-]+):[ \t]/y;
    colonKey.lastIndex = this.at;
    const name = assignment === "=" && !this.braceLine ? colonKey.exec(text)?.[1] : undefined;
    if (name) {
      this.at = colonKey.lastIndex;
      return this.readValueOf(name);
    }

    const start = this.at;
    const quotedKey = this.quoted(false);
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
    this.readValueOf(quotedKey ?? bare);
  }

  private readValueOf(key: string): void {
    while (this.isBlank(this.at) && !this.endsValue(this.at)) this.at++;
    const { line } = this;
    const isLiteral = this.text[this.at] === "'";
    const value = this.value();
    const reference = isLiteral ? undefined : /\$\{\w+/.exec(value)?.[0];
    if (reference) this.onReference?.(key, `${reference}}`, line);
    this.pairs.set(key, value);
  }

  private value(): string {
    if (/[“„‘«]/.test(this.text[this.at] ?? ""))
      this.fail("a typographic quote", `use " or ', around it if it is meant`);
    const start = this.at;
    const { line } = this;
    const quoted = this.quoted(true);
    if (quoted === undefined) {
      while (!this.endsValue(this.at)) this.at++;
      return this.text.slice(start, this.at).trimEnd();
    }
    if (
      this.endsValue(this.at) ||
      this.isBlank(this.at) ||
      [",", "#"].includes(this.text[this.at]!)
    )
      return quoted;
    // As in dotenv, `A="{"b": 1}"` is all that lies between the outer quotes.
    const whole = this.text.slice(start).trimEnd();
    if (this.line > line) {
      [this.line, this.at] = [line, start];
      this.fail(
        "this quote is closed only on a later line, and text follows there",
        "is its closing quote missing?",
      );
    }
    if (!whole.endsWith(whole[0]!)) this.fail("text follows the closing quote");
    this.at = this.text.length;
    return whole.slice(1, -1);
  }

  /** Reads a text in quotes, if one starts here. Only a value may span lines, or be in backticks. */
  private quoted(isValue: boolean): string | undefined {
    const { line, at: start } = this;
    const quote = this.text[start];
    if (quote !== '"' && quote !== "'" && !(quote === "`" && isValue)) return undefined;
    const pieces: string[] = [];
    for (let from = start + 1; ; from = 0) {
      const { text } = this;
      let end = from;
      while (end < text.length && text[end] !== quote)
        end += quote === '"' && text[end] === "\\" ? 2 : 1;
      pieces.push(text.slice(from, end));
      this.at = end + 1;
      if (end < text.length) break;
      if (isValue && this.nextLine()) continue;
      [this.line, this.at] = [line, start];
      this.fail(`this ${quote} is never closed`);
    }
    const inside = pieces.join("\n");
    return quote === '"'
      ? inside.replace(/\\(.)/g, (whole, letter: string) => ESCAPES[letter] ?? whole)
      : inside;
  }
}

/**
 * Parses key-value pairs. A later key overrides an earlier one. Bad syntax throws a `SourceError`.
 */
export function parsePairs(
  source: Source,
  separator?: string,
  onReference?: OnReference,
): Map<string, string> {
  return new PairReader(source, onReference).read(separator);
}

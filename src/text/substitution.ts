// Finds and replaces in a text, whichever line ends it has.
import { quoted, UsageError } from "../values/usage-error.js";

const REFERENCE = /\$(?:(\$)|(&)|([1-9]\d?|0)|\{(\w+)\}|<(\w+)>)/g;

function compile(source: string): RegExp {
  try {
    return new RegExp(source, "gmu");
  } catch {
    // The Unicode mode refuses needless escapes, such as \- and \", which other tools accept.
    try {
      return new RegExp(source, "gm");
    } catch (error) {
      throw new UsageError(
        (error as Error).message.replace(
          /^Invalid regular expression: .*: /s,
          `${quoted(source)} is not a regular expression: `,
        ),
      );
    }
  }
}

/** Splits a replacement into its text and the groups that it refers to. */
function parseTemplate(template: string, pattern: RegExp): (string | { group: number | string })[] {
  const probe = new RegExp(`${pattern.source}|`, pattern.flags).exec("")!;
  const parts: (string | { group: number | string })[] = [];
  let done = 0;
  for (const found of template.matchAll(REFERENCE)) {
    const [reference, dollar, all, digits, braced, angled] = found;
    parts.push(template.slice(done, found.index));
    // As in JavaScript, $10 is the first group and a 0 unless there are ten groups.
    const spare = digits?.length === 2 && Number(digits) >= probe.length ? 1 : 0;
    done = found.index + reference.length - spare;
    const name = all ? "0" : (digits?.slice(0, digits.length - spare) ?? braced ?? angled ?? "");
    const group = /^\d+$/.test(name) ? Number(name) : name;
    const exists = typeof group === "number" ? group < probe.length : group in (probe.groups ?? {});
    if (!dollar && !exists)
      throw new UsageError(`OLD has no group for ${reference}`, "write $$ for a dollar sign");
    parts.push(dollar ?? { group });
  }
  return [...parts, template.slice(done)];
}

export class Substitution {
  /** Whether no match can span lines, so that a file can be handled in pieces. */
  readonly isWithinLines: boolean;
  private readonly pattern: RegExp;
  private readonly template: ReturnType<typeof parseTemplate>;
  /** Unless the user writes a carriage return, `\n` stands for the file's own line end. */
  private readonly hidesReturns: boolean;

  constructor(old: string, replacement: string, isRegExp: boolean) {
    if (old === "") throw new UsageError("OLD is empty", "is a variable unset?");
    this.pattern = compile(isRegExp ? old : old.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&"));
    this.template = isRegExp ? parseTemplate(replacement, this.pattern) : [replacement];
    this.isWithinLines = !isRegExp && !old.slice(0, -1).includes("\n");
    this.hidesReturns =
      !(old + replacement).includes("\r") && !(isRegExp && /\\(?:r|x0d|u000d)/i.test(old));
  }

  /** Returns the new text, and the number of matches. */
  apply(original: string): { text: string; count: number } {
    const hasReturns = this.hidesReturns && original.includes("\r\n");
    const text = hasReturns ? original.replaceAll("\r\n", "\n") : original;
    /** Positions that correspond, in `text` and in `original`. */
    let [at, atOriginal] = [0, 0];
    function advanceTo(end: number): string {
      const start = atOriginal;
      if (!hasReturns) atOriginal = at = end;
      for (; at < end; at++) atOriginal += original.startsWith("\r\n", atOriginal) ? 2 : 1;
      return original.slice(start, atOriginal);
    }
    /** The next line end of `original`, or its last one once there is no next. */
    let newline = -1;
    function usesCrLf(): boolean {
      if (newline < atOriginal) {
        const next = original.indexOf("\n", atOriginal);
        newline = next < 0 ? original.lastIndexOf("\n") : next;
      }
      return original[newline - 1] === "\r";
    }

    const pieces: string[] = [];
    let count = 0;
    for (const match of text.matchAll(this.pattern)) {
      // No line starts after the last newline.
      if (match.index === text.length && text.endsWith("\n")) break;
      pieces.push(advanceTo(match.index));
      const expanded = this.expand(match);
      const added =
        hasReturns && expanded.includes("\n") && usesCrLf()
          ? expanded.replaceAll("\n", "\r\n")
          : expanded;
      const removed = advanceTo(match.index + match[0].length);
      pieces.push(expanded === match[0] ? removed : added);
      count++;
    }
    return { text: pieces.join("") + original.slice(atOriginal), count };
  }

  private expand(match: RegExpExecArray): string {
    let text = "";
    for (const part of this.template) {
      if (typeof part === "string") text += part;
      else
        text +=
          (typeof part.group === "number" ? match[part.group] : match.groups![part.group]) ?? "";
    }
    return text;
  }
}

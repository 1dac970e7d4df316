// Finds and replaces in a text, whichever line ends it has.
import { LineFeedView } from "./line-feed-view.js";
import { quoted, UsageError } from "../values/usage-error.js";

const REFERENCE = /\$(?:(\$)|(&)|([1-9]\d?|0)|\{(\w+)\}|<(\w+)>)/g;

function compile(source: string): RegExp {
  try {
    return new RegExp(source, "dgmu");
  } catch {
    // The Unicode mode refuses needless escapes, such as \- and \", which other tools accept.
    try {
      return new RegExp(source, "dgm");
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

/**
 * Moves a position that is between the halves of a surrogate pair to the pair's end. Outside the
 * Unicode mode `.` matches half of an emoji, and a half cannot be written to a file.
 */
function characterBoundary(text: string, position: number): number {
  return (text.codePointAt(position - 1) ?? 0) > 0xffff ? position + 1 : position;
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
    const view = new LineFeedView(original, this.hidesReturns);
    const { text } = view;
    const pieces: string[] = [];
    let [done, count] = [0, 0];
    for (const match of text.matchAll(this.pattern)) {
      // No line starts after the last newline.
      if (match.index === text.length && text.endsWith("\n")) break;
      const start = characterBoundary(text, match.index);
      const end = characterBoundary(text, match.index + match[0].length);
      // It matched no more than the second half of a character.
      if (start !== match.index && start === end) continue;
      pieces.push(view.slice(done, start));
      for (const part of this.template) {
        if (typeof part === "string") {
          pieces.push(
            part.includes("\n") ? part.replaceAll("\n", view.lineEndAt(match.index)) : part,
          );
          continue;
        }
        const { group } = part;
        const range =
          typeof group === "number" ? match.indices![group] : match.indices!.groups![group];
        if (range)
          pieces.push(
            view.slice(characterBoundary(text, range[0]), characterBoundary(text, range[1])),
          );
      }
      done = end;
      count++;
    }
    return { text: pieces.join("") + view.slice(done, text.length), count };
  }
}

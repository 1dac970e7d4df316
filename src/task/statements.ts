// Parses one line of a task's body.
import { type Position, type Source, SourceError } from "../values/text.js";
import type { Line } from "./lexer.js";
import { assignmentIn, parseStep, refuseShellSyntax } from "./step-syntax.js";
import {
  type Export,
  type For,
  type If,
  IS_NAME,
  plainText,
  type Statement,
  type Test,
  type Word,
} from "./syntax.js";

/** A block's header may end in a colon, as a task's does. */
function withoutColon(words: Word[]): Word[] {
  const last = words.at(-1)!;
  const part = last.parts.at(-1);
  if (part?.kind !== "plain" || !part.text.endsWith(":")) return words;
  const parts = [
    ...last.parts.slice(0, -1),
    ...(part.text === ":" ? [] : [{ ...part, text: part.text.slice(0, -1) }]),
  ];
  return [...words.slice(0, -1), ...(parts.length ? [{ ...last, parts }] : [])];
}

function parseFor(source: Source, { words, text }: Line): For {
  const { line, column } = words[0]!;
  const [, variable, keyword, ...list] = withoutColon(words);
  const name = plainText(variable) ?? "";
  if (!IS_NAME.test(name) || plainText(keyword) !== "in" || list.length === 0)
    throw new SourceError(
      source,
      words[0]!,
      "this for is incomplete",
      "write for x in WORD..., or for x in $(STEP)",
    );
  refuseShellSyntax(source, list);
  const over = list.map((word) => {
    const [part, more] = word.parts;
    return part?.kind === "substitution" && !part.isQuoted && !more ? { ...part.step, text } : word;
  });
  return { kind: "for", line, column, name, over, body: [] };
}

/** What each condition takes after its keyword. */
const CONDITIONS = {
  exists: ["PATH"],
  missing: ["PATH"],
  empty: ["WORD"],
  equal: ["A", "B"],
  match: ["TEXT", "REGEX"],
  outdated: ["TARGET", "--from", "SOURCE..."],
  ok: ["STEP"],
};

export const CONDITION_NAMES: readonly string[] = [...Object.keys(CONDITIONS), "not"];

function parseTest(source: Source, at: Position, [keyword, ...words]: Word[], text: string): Test {
  const test = plainText(keyword) as keyof typeof CONDITIONS;
  if (!Object.hasOwn(CONDITIONS, test)) {
    const forms = Object.entries(CONDITIONS).map(([name, form]) => [name, ...form].join(" "));
    throw new SourceError(
      source,
      at,
      "this is not a condition",
      `after if or if not, write one of: ${forms.join(", ")}`,
    );
  }
  const refuse = (): never => {
    throw new SourceError(
      source,
      at,
      "this is not a condition",
      `write if ${test} ${CONDITIONS[test].join(" ")}`,
    );
  };
  if (test === "ok") {
    const step = parseStep(source, words[0] ?? keyword!, words, text);
    return step.prefix ? refuse() : { test, step: { ...step, prefix: "?" } };
  }
  refuseShellSyntax(source, words);
  if (test !== "outdated")
    return words.length === CONDITIONS[test].length ? { test, words } : refuse();
  const isFrom = (word: Word | undefined): boolean => plainText(word) === "--from";
  if (!isFrom(words[1]) || isFrom(words.at(-1))) refuse();
  return { test, words: words.filter((word) => !isFrom(word)) };
}

/** `words` start with the `if`, and `text` is the whole line. */
export function parseIf(source: Source, words: Word[], text: string): If {
  const { line, column } = words[0]!;
  const rest = withoutColon(words);
  const start = rest.findIndex((word, i) => i > 0 && plainText(word) !== "not");
  const condition = parseTest(source, words[0]!, start < 0 ? [] : rest.slice(start), text);
  return { kind: "if", line, column, condition, isNegated: start % 2 === 0, body: [] };
}

export function parseExport(source: Source, [keyword, ...words]: Word[]): Export {
  const names = words.map((word) => ({
    line: word.line,
    column: word.column,
    name: plainText(word) ?? "",
  }));
  const odd = names.find(({ name }) => !IS_NAME.test(name));
  if (names.length > 0 && !odd) return { kind: "export", names };
  const hint = "write export NAME, without a $, and set the variable on a line of its own";
  throw new SourceError(source, odd ?? keyword!, "export takes the names of variables", hint);
}

/** The line's first word, unless the line assigns to a variable of that name. */
export function keywordOf({ words, text }: Line): string | undefined {
  return assignmentIn(text) ? undefined : plainText(words[0]);
}

export function parseStatement(source: Source, line: Line): Statement {
  const { words, text } = line;
  const first = words[0]!;
  const keyword = keywordOf(line);
  if (keyword === "for") return parseFor(source, line);
  if (keyword === "if") return parseIf(source, words, text);
  if (keyword === "export") return parseExport(source, words);
  if (keyword === "include")
    throw new SourceError(
      source,
      first,
      "include is allowed only at the top level",
      "remove its indentation",
    );
  if (keyword !== "defer") return parseStep(source, first, words, text);
  const step = parseStep(source, words[1] ?? first, words.slice(1), text);
  if (step.keep) throw new SourceError(source, step, "a deferred step cannot assign a variable");
  return { kind: "defer", step };
}

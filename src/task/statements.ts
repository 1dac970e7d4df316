// Parses one line of a task's body.
import { type Position, type Source, SourceError } from "../values/text.js";
import { type Line, NAME } from "./lexer.js";
import {
  type For,
  type If,
  literalPrefix,
  plainPart,
  plainText,
  type Statement,
  type Step,
  type Word,
} from "./syntax.js";

const IS_NAME = new RegExp(`^${NAME}$`, "u");
const ASSIGNMENT = new RegExp(`^(${NAME}) ?(:?=) ?`, "u");
const SHELL_OPERATOR = /^(?:\|\|?|&&?|[12&]?>.*|<<?|.*;)$/;

/** The name and the operator, if the line is `name = ...` or `name := ...`. */
export function assignmentIn(text: string): { name: string; operator: string } | undefined {
  const match = text.includes("=") && ASSIGNMENT.exec(text);
  return match ? { name: match[1]!, operator: match[2]! } : undefined;
}

/** The words after the first `=`, which need not have spaces around it. */
export function wordsAfterEquals(words: Word[]): Word[] {
  const at = words.findIndex((word) => literalPrefix(word).includes("="));
  const { line, column, parts } = words[at]!;
  const text = literalPrefix(words[at]!);
  const cut = text.indexOf("=") + 1;
  const rest = [...(cut < text.length ? [plainPart(text.slice(cut))] : []), ...parts.slice(1)];
  return [
    ...(rest.length ? [{ line, column: column + cut, parts: rest }] : []),
    ...words.slice(at + 1),
  ];
}

/** Refuses `~` and shell operators: their author expects a shell, and did not mean file names. */
export function refuseShellSyntax(source: Source, words: Word[]): void {
  for (const word of words) {
    const prefix = literalPrefix(word);
    if (prefix === "~" || prefix.startsWith("~/")) {
      throw new SourceError(
        source,
        word,
        "~ is not expanded",
        "write $HOME, or quote a name that starts with ~",
      );
    }
    if (word.parts.length === 1 && SHELL_OPERATOR.test(prefix)) {
      const hint =
        "write one step a line, and use write, append or x := STEP; quote it if it is text";
      throw new SourceError(
        source,
        word,
        `${prefix} is shell syntax, and a step is not run by a shell`,
        hint,
      );
    }
  }
}

function parseStep(source: Source, at: Position, words: Word[], text: string): Step {
  const step: Step = { kind: "step", line: at.line, column: at.column, text, words };
  function takePrefix(): void {
    const first = plainText(step.words[0]);
    if (step.prefix || (first !== "!" && first !== "?")) return;
    step.prefix = first;
    step.words = step.words.slice(1);
  }
  takePrefix();
  const start = (): string =>
    step.words
      .slice(0, 2)
      .map((word) => literalPrefix(word) || "'")
      .join(" ");
  const assignment = text.includes("=") ? assignmentIn(start()) : undefined;
  if (assignment?.operator === "=") {
    const hint = `set it at the top level, without indentation, or write ${assignment.name} := echo VALUE`;
    throw new SourceError(source, at, "name = value is not allowed inside a task or a block", hint);
  }
  if (assignment) {
    step.keep = assignment.name;
    step.words = wordsAfterEquals(step.words);
    takePrefix();
  }
  if (step.words.length === 0) throw new SourceError(source, at, "a step is missing here");
  refuseShellSyntax(source, step.words);
  return step;
}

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

function parseFor(source: Source, { words, inner, text }: Line): For {
  const { line, column } = words[0]!;
  const [, variable, keyword, ...list] = withoutColon(words);
  const name = plainText(variable) ?? "";
  if (
    !IS_NAME.test(name) ||
    plainText(keyword) !== "in" ||
    (inner ? list.length > 0 : list.length === 0)
  ) {
    throw new SourceError(
      source,
      words[0]!,
      "this for is incomplete",
      "write for x in WORD..., or for x in $(STEP)",
    );
  }
  refuseShellSyntax(source, list);
  const over = inner ? parseStep(source, inner[0] ?? keyword!, inner, text) : list;
  return { kind: "for", line, column, name, over, body: [] };
}

export function parseIf(source: Source, words: Word[]): If {
  const { line, column } = words[0]!;
  const [, keyword, path, ...rest] = withoutColon(words);
  const test = plainText(keyword);
  if ((test !== "exists" && test !== "missing") || !path || rest.length > 0) {
    throw new SourceError(
      source,
      words[0]!,
      "this is not a condition",
      "write if exists PATH, or if missing PATH",
    );
  }
  refuseShellSyntax(source, [path]);
  return { kind: "if", line, column, test, path, body: [] };
}

export function parseStatement(source: Source, line: Line): Statement {
  const { words, inner, text } = line;
  const first = words[0] ?? { line: line.line, column: line.indent.length + 1 };
  const keyword = assignmentIn(text) ? undefined : plainText(words[0]);
  if (keyword === "for") return parseFor(source, line);
  if (inner)
    throw new SourceError(
      source,
      first,
      "$(...) is allowed only in: for x in $(STEP)",
      "keep a step's output with x := STEP",
    );
  if (keyword === "if") return parseIf(source, words);
  if (keyword !== "defer") return parseStep(source, first, words, text);
  const step = parseStep(source, words[1] ?? first, words.slice(1), text);
  if (step.keep) throw new SourceError(source, step, "a deferred step cannot assign a variable");
  return { kind: "defer", step };
}

// Parses the words of one step.
import { type Position, type Source, SourceError } from "../values/text.js";
import { literalPrefix, NAME, plainPart, plainText, type Step, type Word } from "./syntax.js";

const ASSIGNMENT = new RegExp(`^(${NAME}) ?(:?=) ?`, "u");
const PAIR = new RegExp(`^(${NAME}), ?(${NAME}) ?:=`, "u");
const SHELL_OPERATOR = /^(?:\|\|?|&&?|[12&]?>.*|<<?|.*;)$/;

/** What to write instead of a shell's operator. */
const OPERATOR_HINTS: [operator: RegExp, hint: string][] = [
  [/^[1&]?>>/, "append FILE TEXT adds to a file, and $(STEP) gives a step's output as TEXT"],
  [/^2>/, "standard error is not redirected; ? before a step allows it to fail"],
  [/^[1&]?>/, "write exec --stdout FILE PROGRAM, or write FILE TEXT"],
  [/^</, "write exec --stdin FILE PROGRAM"],
  [
    /^\|$/,
    "go through a file, with exec --stdout FILE and exec --stdin FILE; --gzip compresses, and $(STEP) gives a step's output",
  ],
  [/^\|\|$/, "write if not ok STEP, or ? before a step that may fail"],
];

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
      const advice = OPERATOR_HINTS.find(([operator]) => operator.test(prefix))?.[1];
      const hint = `${advice ?? "write one step a line, since a failure ends the task"}; quote it if it is text`;
      throw new SourceError(
        source,
        word,
        `${prefix} is shell syntax, and a step is not run by a shell`,
        hint,
      );
    }
  }
}

/** The hint for `NAME=VALUE program`. */
export function environmentHint(words: Word[]): string | undefined {
  const [first = "", second] = words.slice(0, 2).map(literalPrefix);
  const name = /^(\w+)=/.exec(first)?.[1];
  const hasValue = first.length > `${name}=`.length || words[0]!.parts.length > 1;
  return name && hasValue && second
    ? `to give a program a variable, write exec --env ${name}=VALUE ${second === "exec" ? "PROGRAM" : second}`
    : undefined;
}

export function parseStep(source: Source, at: Position, words: Word[], text: string): Step {
  const step: Step = { kind: "step", line: at.line, column: at.column, text, words };
  function takePrefix(): void {
    const first = plainText(step.words[0]);
    if (step.prefix || (first !== "!" && first !== "?")) return;
    step.prefix = first;
    step.words = step.words.slice(1);
  }
  takePrefix();
  const start = (count = 2): string =>
    step.words
      .slice(0, count)
      .map((word) => literalPrefix(word) || "'")
      .join(" ");
  const assignment = text.includes("=") ? assignmentIn(start()) : undefined;
  if (assignment?.operator === "=") {
    const hint =
      environmentHint(step.words) ??
      `set it at the top level, without indentation, or write ${assignment.name} := echo VALUE`;
    throw new SourceError(source, at, "name = value is not allowed inside a task or a block", hint);
  }
  const pair = text.includes(",") && !assignment ? PAIR.exec(start(4)) : null;
  if (assignment || pair) {
    step.keep = assignment?.name ?? pair![1];
    step.keepSecond = pair?.[2];
    step.words = wordsAfterEquals(step.words);
    takePrefix();
  }
  if (step.words.length === 0) throw new SourceError(source, at, "a step is missing here");
  refuseShellSyntax(source, step.words);
  return step;
}

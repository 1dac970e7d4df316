import { childOf } from "../base/paths.js";
import {
  bind,
  type Binding,
  readValue,
  spellings,
  unknownCommand,
} from "../runtime/arguments/bind.js";
import type { StepCommand, StepTable } from "../runtime/command.js";
import { GLOBAL_OPTIONS } from "../runtime/options/global.js";
import type { Parameter } from "../runtime/arguments/parameters.js";
import type { Position, Source } from "../values/text.js";
import { UsageError } from "../values/usage-error.js";
import { wordsAfterEquals } from "./step-syntax.js";
import { literalPrefix, plainPart, plainText, type Step, type Task, type Word } from "./syntax.js";
import { isGlob, refuseEmptyVariable, stepWords, type Value, placeholdersIn } from "./words.js";

export interface Call extends Position {
  task: Task;
  values: Map<string, Word>;
}

/** A step whose words have been bound to its command's parameters. */
export class BoundStep {
  readonly command: StepCommand;
  readonly binding: Binding<Word>;
  /** The parsed arguments, if they depend on no local variable and no glob. */
  fixedArguments: unknown;
  /** Whether a later `expect` inspects this step's output or error. */
  isWatched = false;
  hasGlob = false;
  onlyReads = false;
  /** A `$(...)` may have to run before its words have values, or it starts a program. */
  needsPreparing = false;
  /** For a `call`: the task, and the word for each parameter. */
  call: Call | undefined;

  constructor(
    readonly source: Source,
    step: Step,
    steps: StepTable,
  ) {
    const first = step.words[0];
    const form = stepWords(source, step);
    const name = plainText(first);
    const command = steps.get(name ?? "");
    if (!command) throw form.locateError(first, notACommand(name, step, steps));
    this.command = command;
    this.binding = bind(command, step.words.slice(1), form, (option) =>
      spellings(GLOBAL_OPTIONS).has(option)
        ? new UsageError(
            `${option} belongs to the whole run, and cannot be used in a step`,
            `pass it to osfile run`,
          )
        : undefined,
    );
    for (const [key, words] of this.binding)
      if (this.parameter(key).kind?.isPair) this.binding.set(key, words.flatMap(splitPair));
  }

  get startsProgram(): boolean {
    return this.binding.has("program");
  }

  /** Whether this word is a glob that parameter `key` expands into paths. */
  expands(key: string, word: Word): boolean {
    const { list, kind } = this.command.operands[key] ?? {};
    return (
      list === true &&
      (kind?.isPath === true || this.binding.has(kind?.globsWith ?? "")) &&
      isGlob(word)
    );
  }

  /** Whether this word has a wildcard that a shell would expand, and that this step passes on as it is. */
  leavesWildcard(key: string, word: Word): boolean {
    const flag = this.command.operands[key]?.kind?.globsWith;
    const hasWildcard = word.parts.some((part) => part.kind === "plain" && /[*?]/.test(part.text));
    return flag !== undefined && !this.binding.has(flag) && hasWildcard;
  }

  isPath(key: string): boolean {
    return this.parameter(key).kind?.isPath === true;
  }

  /** Parses a word's evaluated value as a value of parameter `key`. */
  read(key: string, word: Word, value: Value): unknown {
    if (!this.isPath(key)) return readValue(this.command, key, value.content);
    refuseEmptyVariable(value);
    // A "-" that comes from a variable or a glob names a file, not standard input.
    const isFileNamedDash =
      value.content === "-" && (placeholdersIn(word).length > 0 || isGlob(word));
    return readValue(this.command, key, isFileNamedDash ? childOf(".", "-") : value.content);
  }

  parameter(key: string): Parameter<unknown> {
    return this.command.operands[key] ?? this.command.options[key]!;
  }
}

/** Splits `3=$h` into `3` and `$h`. A word with no value is returned twice, and `exec` rejects that. */
function splitPair(word: Word): Word[] {
  const [key, value] = literalPrefix(word).split("=");
  const rest = value === undefined ? undefined : wordsAfterEquals([word])[0];
  return rest ? [{ ...word, parts: [plainPart(key!)] }, rest] : [word, word];
}

function notACommand(name: string | undefined, { text }: Step, steps: StepTable): UsageError {
  if (/^\S+ ?\?=/.test(text))
    return new UsageError(
      "name ?= value is allowed only at the top level",
      "remove its indentation",
    );
  if (name === undefined)
    return new UsageError(
      "a command's name cannot be quoted or come from a variable",
      /:= ?\$\(/.test(text) ? "x := STEP needs no $(...)" : "exec runs a program",
    );
  if (name === "osfile") return new UsageError("a step is written without the word osfile");
  if (name.endsWith(":"))
    return new UsageError(`there is no command ${name}`, `a task starts with: task ${name}`);
  return unknownCommand(
    name,
    [...steps.keys(), "defer", "for", "if", "else", "task", "export", "include"],
    "a step is a command that works on files, unlike run or undo; exec runs a program",
  );
}

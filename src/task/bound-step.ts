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
import type { Source } from "../values/text.js";
import { UsageError } from "../values/usage-error.js";
import { plainText, type Step, type Word } from "./syntax.js";
import { isGlob, refuseEmptyVariable, stepWords, type Value, variablesIn } from "./words.js";

/** A step whose words have been bound to its command's parameters. */
export class BoundStep {
  readonly command: StepCommand;
  readonly binding: Binding<Word>;
  /** The parsed arguments, if they depend on no local variable and no glob. */
  fixedArguments: unknown;
  /** Whether a later `expect` inspects this step's output or error. */
  isWatched = false;
  hasGlob = false;

  constructor(source: Source, step: Step, steps: StepTable) {
    const first = step.words[0];
    const form = stepWords(source, step);
    const name = plainText(first);
    const command = steps.get(name ?? "");
    if (!command) throw form.locateError(first, notACommand(name, steps));
    this.command = command;
    this.binding = bind(command, step.words.slice(1), form, (option) =>
      spellings(GLOBAL_OPTIONS).has(option)
        ? new UsageError(
            `${option} belongs to the whole run, and cannot be used in a step`,
            `pass it to osfile run`,
          )
        : undefined,
    );
  }

  /** Whether this word is a glob that parameter `key` expands into paths. */
  expands(key: string, word: Word): boolean {
    const operand = this.command.operands[key];
    return operand?.list === true && operand.kind?.isPath === true && isGlob(word);
  }

  isPath(key: string): boolean {
    return this.parameter(key).kind?.isPath === true;
  }

  /** Parses a word's evaluated value as a value of parameter `key`. */
  read(key: string, word: Word, value: Value): unknown {
    if (!this.isPath(key)) return readValue(this.command, key, value.content);
    refuseEmptyVariable(value);
    // A "-" that comes from a variable or a glob names a file, not standard input.
    const isFileNamedDash = value.content === "-" && (variablesIn(word).length > 0 || isGlob(word));
    return readValue(this.command, key, isFileNamedDash ? childOf(".", "-") : value.content);
  }

  private parameter(key: string): Parameter<unknown> {
    return this.command.operands[key] ?? this.command.options[key]!;
  }
}

function notACommand(name: string | undefined, steps: StepTable): UsageError {
  if (name === undefined)
    return new UsageError(
      "a command's name cannot be quoted or come from a variable",
      "exec runs a program",
    );
  if (name === "osfile") return new UsageError("a step is written without the word osfile");
  if (name.endsWith(":"))
    return new UsageError(`there is no command ${name}`, `a task starts with: task ${name}`);
  return unknownCommand(
    name,
    [...steps.keys(), "defer", "for", "if", "else", "task"],
    "a step is a command that works on files, unlike run or undo; exec runs a program",
  );
}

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

/** A step whose words have been sorted into its command's parameters. */
export class BoundStep {
  readonly command: StepCommand;
  readonly binding: Binding<Word>;
  /** The arguments, where no variable of the task and no glob can change them. */
  fixedArguments: unknown;
  /** A later step asks about its output or its error. */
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
            `${option} belongs to the whole run, and cannot stand in a step`,
            `pass it to osfile run`,
          )
        : undefined,
    );
  }

  /** Whether a word of this parameter stands for the paths that it matches. */
  expands(key: string, word: Word): boolean {
    const operand = this.command.operands[key];
    return operand?.list === true && operand.kind?.isPath === true && isGlob(word);
  }

  isPath(key: string): boolean {
    return this.parameter(key).kind?.isPath === true;
  }

  /** Reads what a word came to as a value of its parameter. */
  read(key: string, word: Word, value: Value): unknown {
    if (!this.isPath(key)) return readValue(this.command, key, value.content);
    refuseEmptyVariable(value);
    // A file that is named "-" and turns up in a variable or a glob is that file, not standard input.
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

import type { Work } from "../base/work.js";
import type { File } from "../os/file.js";
import type { Os } from "../os/os.js";
import type { Context } from "./context.js";
import type { Settings } from "./options/global.js";
import type { Output } from "./output/output.js";
import type { Parameters, ValuesOf } from "./arguments/parameters.js";
import type { TestScript } from "./test-script.js";
import type { Signals } from "./process/signals.js";

/** Describes a command's operands and options, for parsing and for help. */
export interface Signature {
  name: string;
  summary: string;
  /** A longer description, for help and the reference. */
  details?: string;
  /** The Go function that the command mirrors. */
  go?: string;
  /** Usage lines to show instead of the one derived from the operands. */
  usage?: string[];
  operands: Parameters;
  options: Parameters;
  /** After this many operands every word is an operand, even one that starts with a dash. */
  literalAfter?: number;
  examples: string[];
}

/** What a command returns. `x :=` assigns it, or the command's output if it returns nothing. */
export type Outcome = File | string | void;

/** While an Osfile is checked, the placeholder for a value that is known only at run time. */
export const NOT_YET_KNOWN: unique symbol = Symbol("not yet known");
export type NotYetKnown = typeof NOT_YET_KNOWN;

/** The arguments that `check` sees: any value but a flag may be `NOT_YET_KNOWN`. */
export type Unresolved<Args> = {
  [Key in keyof Args]: Args[Key] extends boolean
    ? Args[Key]
    : Args[Key] extends (infer Item)[]
      ? (Item | NotYetKnown)[]
      : Args[Key] | NotYetKnown;
};

interface Definition<Args> extends Signature {
  /** Throws a `UsageError` for an invalid combination of arguments. */
  check?(args: Unresolved<Args>): void;
}

/** A command that works on files, from the command line or as a step. */
export interface StepCommand<Args = never> extends Definition<Args> {
  /** The command depends on other steps, so it is refused on the command line. */
  onlyInTask?: boolean;
  /** The command is refused outside a test script or a lesson. */
  onlyInScript?: boolean;
  /** The command sets a fault for the next step, so faults do not apply to the command itself. */
  setsFault?: boolean;
  /** The command's result is that of programs, so `expect` may ask for their status and stderr. */
  waitsForPrograms?: boolean;
  /** The command's only effect is to make handles, so the step must assign them. */
  handlesMade?: 1 | 2;
  /** The command changes nothing, so `$(...)` may hold it, and it recovers no interrupted run. */
  onlyReads?: boolean | ((args: Unresolved<Args>) => boolean);
  /** Its output is made from its words, so an empty variable in them keeps it out of paths. */
  buildsText?: boolean;
  /** Defined only by assertions: whether this one inspects the previous step. */
  inspectsPreviousStep?(args: Unresolved<Args>): boolean;
  /** Whether to refuse a glob, because the assertion would pass if it were taken as a name. */
  refusesGlobs?(args: Unresolved<Args>): boolean;
  /** A long-running command is a generator, which is run in time slices. */
  run(args: Args, context: Context): Outcome | Work<Outcome> | Promise<Outcome>;
}

/** One call of osfile: the settings, streams and services that a top-level command works with. */
export interface Invocation {
  /** The command as it was typed. The journal records it as the name of the run. */
  title: string;
  settings: Settings;
  output: Output;
  signals: Signals;
  /** The real filesystem with no wrappers, for reading Osfiles, scripts and the like. */
  host: Os;
  steps: StepTable;
  /** Returns completions for the last word of a command line. The library does not set it. */
  complete?(words: string[]): Promise<string[]>;
  /** The standard input and environment of the programs that steps run. */
  programs: { stdin: "inherit" | "ignore"; env: NodeJS.ProcessEnv };
  /** Overrides the system's directory for temporary files. */
  tempDir?: string;
  script?: TestScript;
  /** The run's one reading of the clock, once a step has asked for it. */
  now?: number;
}

/** A command that cannot be a step, such as `run` or `undo`. */
export interface TopLevelCommand<Args = never> extends Definition<Args> {
  /** The global options that the command rejects, since they would do nothing or mislead. */
  refuses?: (keyof Settings)[];
  /** Returns the exit code, if that is not 0. */
  start(args: Args, invocation: Invocation): Promise<number | void>;
}

export type Command = StepCommand | TopLevelCommand;
export type StepTable = ReadonlyMap<string, StepCommand>;

export function command<Operands extends Parameters, Options extends Parameters>(
  definition: StepCommand<ValuesOf<Operands & Options>> & { operands: Operands; options: Options },
): StepCommand {
  return definition;
}

export function topLevelCommand<Operands extends Parameters, Options extends Parameters>(
  definition: TopLevelCommand<ValuesOf<Operands & Options>> & {
    operands: Operands;
    options: Options;
  },
): TopLevelCommand {
  return definition;
}

export function onlyReads(command: StepCommand, args: never): boolean {
  return typeof command.onlyReads === "function"
    ? command.onlyReads(args)
    : command.onlyReads === true;
}

/** The forms in which a command is typed, without its options. */
export function usageOf({ name, usage, operands }: Signature, afterName = ""): string[] {
  const words = Object.entries(operands).map(([key, { list, required }]) => {
    const word = list ? `${key.replace(/s$/, "").toUpperCase()}...` : key.toUpperCase();
    return required ? word : `[${word}]`;
  });
  return (usage ?? [words.join(" ")]).map((form) =>
    [name, afterName, form].filter(Boolean).join(" "),
  );
}

import type { Work } from "../base/work.js";
import type { File } from "../os/file.js";
import type { Os } from "../os/os.js";
import type { Context } from "./context.js";
import type { Settings } from "./options/global.js";
import type { Output } from "./output/output.js";
import type { Parameters, ValuesOf } from "./arguments/parameters.js";
import type { Signals } from "./process/signals.js";

/** What a command's operands and options are, for reading them and for help. */
export interface Signature {
  name: string;
  summary: string;
  /** More than the summary, for help and the reference. */
  details?: string;
  /** The Go function that it mirrors. */
  go?: string;
  /** Forms to show in place of the one that the operands give. */
  usage?: string[];
  operands: Parameters;
  options: Parameters;
  /** After this many operands every word is an operand, even one that starts with a dash. */
  literalAfter?: number;
  examples: string[];
}

/** What `x :=` keeps in place of a command's output. */
export type Outcome = File | string | void;

/** While an Osfile is checked, this stands for each value that only the run will know. */
export const NOT_YET_KNOWN: unique symbol = Symbol("not yet known");
export type NotYetKnown = typeof NOT_YET_KNOWN;

/** Arguments as a check sees them. Whether a flag was given is always known. */
export type Unresolved<Args> = {
  [Key in keyof Args]: Args[Key] extends boolean
    ? Args[Key]
    : Args[Key] extends (infer Item)[]
      ? (Item | NotYetKnown)[]
      : Args[Key] | NotYetKnown;
};

interface Definition<Args> extends Signature {
  /** Refuses a combination of values, by throwing a `UsageError`. */
  check?(args: Unresolved<Args>): void;
}

/** A command that works on files, from the command line or as a step. */
export interface StepCommand<Args = never> extends Definition<Args> {
  /** It needs the steps around it, and so is refused on the command line. */
  onlyInTask?: boolean;
  /** It changes nothing, so a dead run's journal is not recovered for its sake. */
  onlyReads?: boolean;
  /** Only for a command that makes checks: whether this one is about the step before. */
  looksBack?(args: Unresolved<Args>): boolean;
  /** Whether a glob that is taken for a name would let the check pass, and mislead. */
  refusesGlobs?(args: Unresolved<Args>): boolean;
  /** Work that can take long is a generator, which is run in slices. */
  run(args: Args, context: Context): Outcome | Work<Outcome> | Promise<Outcome>;
}

/** What a command that stands above sessions works with. */
export interface Invocation {
  /** What was asked for, as the journal is to name it. */
  title: string;
  settings: Settings;
  output: Output;
  signals: Signals;
  /** The real filesystem, for the files that describe a run. */
  host: Os;
  steps: StepTable;
  /** The candidates for the last word of a command line. Only the real command line has this. */
  complete?(words: string[]): Promise<string[]>;
  /** What the programs that steps run are given. */
  programs: { stdin: "inherit" | "ignore"; env: NodeJS.ProcessEnv };
  /** Where temporary files go, if not where the system says. */
  tempDir?: string;
}

/** A command that cannot be a step: it runs steps, or stands apart from them. */
export interface TopLevelCommand<Args = never> extends Definition<Args> {
  /** The global options that would mean nothing here, or not what they promise. */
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

/** The forms in which a command is typed, without its options. */
export function usageOf({ name, usage, operands }: Signature): string[] {
  const words = Object.entries(operands).map(([key, { list, required }]) => {
    const word = list ? `${key.replace(/s$/, "").toUpperCase()}...` : key.toUpperCase();
    return required ? word : `[${word}]`;
  });
  return (usage ?? [words.join(" ")]).map((form) => `${name} ${form}`.trimEnd());
}

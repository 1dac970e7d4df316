import { loadOne } from "../commands/load-one.js";
import {
  bind,
  PLAIN_WORDS,
  readValue,
  spellings,
  toArguments,
  unknownCommand,
} from "../src/runtime/arguments/bind.js";
import type { Command, Signature } from "../src/runtime/command.js";
import { GLOBAL_OPTIONS, type Settings } from "../src/runtime/options/global.js";
import { atMostOne, optionName, type Parameters } from "../src/runtime/arguments/parameters.js";
import { UsageError } from "../src/values/usage-error.js";
import { run } from "../commands/tasks/run.js";

const BEFORE_NAME: Parameters = { ...run.options, ...GLOBAL_OPTIONS };

export type Request =
  | { wants: "help"; command?: Command }
  | { wants: "version" }
  | { wants: "run"; command: Command; args: never; settings: Settings; namesFile: boolean };

/** The words before `--`, which are the only ones that can be options. */
export function optionWords(words: string[]): string[] {
  return words.includes("--") ? words.slice(0, words.indexOf("--")) : words;
}

/** The index of the command's name: the first word that is not a global option or its value. */
export function findName(words: string[]): number {
  // The options of `run` may come before the name of a task.
  const options: Parameters = BEFORE_NAME;
  const takesValue = (name: string): boolean =>
    options[spellings(options).get(name) ?? ""]?.kind !== undefined;
  let at = 0;
  for (let word; (word = words[at])?.startsWith("-"); at++) {
    // Among bundled short options, the first with a value takes the rest, or else the next word.
    const letters = word.startsWith("--") ? [] : word.slice(1).split("");
    const last = letters.findIndex((letter) => takesValue(`-${letter}`));
    if (takesValue(word) || (last >= 0 && last === letters.length - 1)) at++;
  }
  return at;
}

async function lookUp(name: string): Promise<Command> {
  const alone = await loadOne(name);
  if (alone) return alone;
  const { COMMANDS } = await import("../commands/table.js");
  const command = COMMANDS.get(name);
  if (!command) throw unknownCommand(name, COMMANDS.keys(), "osfile --help lists the commands");
  return command;
}

export async function readCommandLine(words: string[]): Promise<Request> {
  const at = findName(words);
  const name = words[at];
  const asks = (...options: string[]): boolean =>
    optionWords(words).some((word) => options.includes(word));
  if (name === "help")
    return { wants: "help", command: words[at + 1] ? await lookUp(words[at + 1]!) : undefined };
  if (asks("--help", "-h"))
    return { wants: "help", command: name ? await lookUp(name) : undefined };
  if (name === undefined) {
    if (asks("--version")) return { wants: "version" };
    throw new UsageError("no command was given", "osfile --help lists the commands");
  }

  const command = await lookUp(name);
  if ("run" in command && command.onlyInTask) {
    throw new UsageError(`${name} works only in a task or the shell`, `see osfile help ${name}`);
  }
  const signature: Signature = { ...command, options: { ...command.options, ...GLOBAL_OPTIONS } };
  const given = new Map<string, unknown[]>();
  for (const [key, texts] of bind(signature, words.toSpliced(at, 1), PLAIN_WORDS)) {
    given.set(
      key,
      texts.map((text) => readValue(signature, key, text)),
    );
  }
  const args = toArguments<never>(command, given);
  const settings = toArguments<Settings>(
    { ...command, operands: {}, options: GLOBAL_OPTIONS },
    given,
  );
  settings.trace ||= settings.traceExec;
  atMostOne({ verbose: settings.verbose, quiet: settings.quiet });
  atMostOne({ confirm: settings.confirm, dryRun: settings.dryRun });
  atMostOne({ confirm: settings.confirm, quiet: settings.quiet });
  if (settings.diff && !settings.dryRun && !settings.confirm)
    throw new UsageError("--diff needs --dry-run or --confirm");
  for (const key of "refuses" in command ? command.refuses! : [])
    if (given.has(key)) throw new UsageError(`${optionName(key)} cannot apply to ${name}`);
  command.check?.(args);
  return { wants: "run", command, args, settings, namesFile: given.has("file") };
}

// Help comes from yargs, which takes longer to load than the rest of osfile: only help loads it.
import type { Argv, Options } from "yargs";
import { type Command, usageOf } from "../src/runtime/command.js";
import { GLOBAL_OPTIONS } from "../src/runtime/options/global.js";
import { optionName, type Parameters } from "../src/runtime/arguments/parameters.js";
import { COMMANDS } from "../commands/table.js";

function declare(parser: Argv, options: Parameters, group: string): void {
  for (const [key, { kind, help, short, fallback, list }] of Object.entries(options)) {
    const notes = [
      fallback !== undefined && `default ${fallback}`,
      list && "may be repeated",
    ].filter(Boolean);
    const describe = `${kind ? `${kind.label}: ` : ""}${help}${notes.length ? ` (${notes.join("; ")})` : ""}`;
    const option: Options = { describe, alias: short, group };
    parser.option(optionName(key).slice(2), option);
  }
}

/** Builds a yargs parser that describes one command, or all of them. */
export async function describe(command?: Command): Promise<Argv> {
  const { default: yargs } = await import("yargs");
  const parser = yargs([]).scriptName("osfile").detectLocale(false).help(false).version(false);
  parser.wrap(Math.min(process.stdout.columns || 100, 100));
  if (command) {
    const { summary, details, go, examples, options } = command;
    const prefix = "run" in command && command.onlyInTask ? "" : "osfile ";
    const forms = usageOf(command).map((form) => `${prefix}${form} [OPTION...]`);
    const about = [`${summary}.${go ? ` Go: ${go}.` : ""}`, details].filter(Boolean);
    parser.usage([forms.join("\n"), ...about].join("\n\n"));
    declare(parser, options, "Options:");
    parser.epilogue(`Examples:\n${examples.map((example) => `  ${prefix}${example}`).join("\n")}`);
  } else {
    parser.usage(
      "osfile COMMAND [OPERAND...] [OPTION...]\n\nA task runner for files, with the semantics of Go's os package.",
    );
    for (const { name, summary } of COMMANDS.values()) parser.command(name, summary);
    parser.epilogue(
      "osfile help COMMAND shows a command's operands, options and examples; --version, the version.",
    );
  }
  declare(parser, GLOBAL_OPTIONS, "Global options:");
  return parser;
}

export async function helpText(command?: Command): Promise<string> {
  return `${await (await describe(command)).getHelp()}\n`;
}

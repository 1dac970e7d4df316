// Help comes from yargs, which takes longer to load than the rest of osfile: only help loads it.
import type { Argv, Options } from "yargs";
import { type Command, usageOf } from "../src/runtime/command.js";
import { GLOBAL_OPTIONS } from "../src/runtime/options/global.js";
import { optionName, type Parameters } from "../src/runtime/arguments/parameters.js";
import { COMMANDS, GROUPS } from "../commands/table.js";
import { wrap } from "../src/values/wrap.js";

/**
 * The longest value label that is shown beside its option, as in `--root DIR`. A longer one, such as
 * `file|dir|symlink`, starts the description instead, so that the column of options stays narrow.
 */
const MAX_LABEL = 12;

function declare(parser: Argv, options: Parameters, group: string): void {
  for (const [key, { kind, help, short, fallback, list }] of Object.entries(options)) {
    const label = kind?.label ?? "";
    const isLong = label.length > MAX_LABEL;
    const notes = [
      fallback !== undefined && `default ${fallback}`,
      list && "may be repeated",
    ].filter(Boolean);
    const describe = `${isLong ? `${label}: ` : ""}${help}${notes.length ? ` (${notes.join("; ")})` : ""}`;
    const option: Options = { describe, alias: short, group };
    parser.option(`${optionName(key).slice(2)} ${isLong ? "VALUE" : label}`.trim(), option);
  }
}

function overview(width: number): string {
  const margin = Math.max(...[...COMMANDS.keys()].map((name) => name.length)) + 4;
  const rowsOf = ({ name, summary }: Command): string[] =>
    wrap(summary, width - margin).map(
      (line, i) => `  ${i === 0 ? name : ""}`.padEnd(margin) + line,
    );
  return [
    "osfile COMMAND [OPERAND...] [OPTION...]",
    "A task runner for files, with the semantics of Go's os package.\nTo begin: osfile init, or osfile learn.",
    ...Object.entries(GROUPS).map(([title, commands]) =>
      [`${title}:`, ...commands.flatMap(rowsOf)].join("\n"),
    ),
  ].join("\n\n");
}

function introduction(command: Command, width: number): string {
  const { summary, details, go, examples } = command;
  const prefix = "run" in command && command.onlyInTask ? "" : "osfile ";
  const parts = [
    wrap(`${summary}.${go ? ` Go: ${go}.` : ""}`, width),
    ["Examples:", ...examples.map((example) => `  ${prefix}${example}`)],
    ["Usage:", ...usageOf(command, "[OPTION...]").map((form) => `  ${prefix}${form}`)],
    ...(details ? [wrap(details, width)] : []),
  ];
  return parts.map((lines) => lines.join("\n")).join("\n\n");
}

/** The help of one command, or of osfile. */
export async function helpText(command?: Command): Promise<string> {
  const { default: yargs } = await import("yargs");
  const width = Math.max(40, Math.min(process.stdout.columns || 100, 100));
  const parser = yargs([]).detectLocale(false).help(false).version(false).wrap(width);
  declare(parser, command?.options ?? GLOBAL_OPTIONS, command ? "Options:" : "Global options:");
  const parts = [
    command ? introduction(command, width) : overview(width),
    (await parser.getHelp()).trim(),
    command
      ? "osfile help lists the global options, such as --dry-run and --json."
      : "osfile help COMMAND shows a command's examples and options.\nosfile --version shows the version.",
  ];
  return `${parts.filter(Boolean).join("\n\n")}\n`;
}

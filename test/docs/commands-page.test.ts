// docs/commands.md is written from the command table: `npx vitest run test/docs -u` rewrites it.
import { expect, test } from "vitest";
import { COMMANDS } from "../../commands/table.ts";
import { usageOf } from "../../src/runtime/command.ts";
import { GLOBAL_OPTIONS } from "../../src/runtime/options/global.ts";
import { optionName } from "../../src/runtime/arguments/parameters.ts";

const prose = (text) =>
  text.replace(/[*<|_]/g, "\\$&").replace(/(?<![\w-])--[a-z][a-z-]*/g, "`$&`");

function optionTable(options) {
  const rows = Object.entries(options).map(([key, { kind, short, help, fallback, list }]) => {
    const name = `${short ? `-${short}, ` : ""}${optionName(key)}${kind ? ` ${kind.label}` : ""}`;
    const notes = `${fallback === undefined ? "" : ` Default: \`${fallback}\`.`}${list ? " May be repeated." : ""}`;
    return `| \`${name.replaceAll("|", "\\|")}\` | ${prose(help)}.${notes} |`;
  });
  return rows.length ? ["| Option | Meaning |", "| --- | --- |", ...rows].join("\n") : "";
}

function section(command) {
  const { name, summary, details, go, options, examples, onlyInTask } = command;
  return [
    `## ${name}`,
    usageOf(command)
      .map((form) => `\`${form}\``)
      .join(", "),
    [`${prose(summary)}.`, details && prose(details), go && `Go: \`${go}\`.`]
      .filter(Boolean)
      .join(" "),
    optionTable(options),
    ["```", ...examples.map((example) => (onlyInTask ? example : `osfile ${example}`)), "```"].join(
      "\n",
    ),
  ];
}

test("the reference page matches the table", async () => {
  const page = [
    "# Commands",
    "This page is generated from the command table. [The command line](command-line.md) covers values, exit codes and JSON.",
    [...COMMANDS.keys()].map((name) => `[${name}](#${name})`).join(" · "),
    "## Global options",
    optionTable(GLOBAL_OPTIONS),
    ...[...COMMANDS.values()].flatMap(section),
  ];
  await expect(`${page.filter(Boolean).join("\n\n")}\n`).toMatchFileSnapshot(
    "../../docs/commands.md",
  );
});

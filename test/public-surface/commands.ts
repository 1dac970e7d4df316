// The commands, with their operands and options, as the command table states them.
import { COMMANDS, STEPS } from "../../commands/table.ts";
import { optionName } from "../../src/runtime/arguments/parameters.ts";
import { GLOBAL_OPTIONS } from "../../src/runtime/options/global.ts";

/** One fact a line, so that a parameter can gain a form or a choice without changing a line. */
function factsOf(subject, { kind, short, list, fallback, required }) {
  const facts = [
    kind ? "takes a value" : "is a flag",
    short && `is also -${short}`,
    list && "may be repeated",
    kind && !required && "may be left out",
    fallback !== undefined && `defaults to ${fallback}`,
    ...(kind?.choices ?? []).map((choice) => `accepts ${choice}`),
  ];
  return facts.filter(Boolean).map((fact) => `${subject} ${fact}`);
}

const optionLines = (subject, options) =>
  Object.entries(options).flatMap(([key, option]) =>
    factsOf(`${subject} ${optionName(key)}`, option),
  );

function commandLines({ name, operands, options, onlyInTask, refuses = [] }) {
  const subject = `command ${name}`;
  const globals = onlyInTask ? [] : Object.keys(GLOBAL_OPTIONS);
  return [
    ...(onlyInTask ? [] : [`${subject} runs on the command line`]),
    ...(STEPS.has(name) ? [`${subject} runs as a step`] : []),
    ...Object.values(operands).flatMap((operand, i) =>
      factsOf(`${subject} operand ${i + 1}`, operand),
    ),
    ...optionLines(subject, options),
    // Only commands that stand above steps can refuse a global option.
    ...(STEPS.has(name) ? [] : globals)
      .filter((key) => !refuses.includes(key))
      .map((key) => `${subject} allows ${optionName(key)}`),
  ];
}

export const commandsAndOptions = () => [
  ...optionLines("global", GLOBAL_OPTIONS),
  ...[...COMMANDS.values()].flatMap(commandLines),
];

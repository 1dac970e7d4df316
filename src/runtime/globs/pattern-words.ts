// A cheap test that runs before every command, so that few runs load `literal-patterns.ts`.
import type { StepCommand } from "../command.js";

const PATTERN_CHARACTER = /[*?[{!]/;

const keysOf = new WeakMap<StepCommand, { paths: string[]; globs: string[] }>();

export function looksLikePattern(value: unknown): value is string {
  return typeof value === "string" && PATTERN_CHARACTER.test(value);
}

/** Whether a path operand looks like a pattern, or a glob option has a `!`. It reads no file. */
export function hasPatternWords(command: StepCommand, args: Record<string, unknown>): boolean {
  let keys = keysOf.get(command);
  if (!keys) {
    const { operands, options } = command;
    keys = {
      paths: Object.keys(operands).filter((key) => operands[key]!.kind?.isPath),
      globs: Object.keys(options).filter((key) => options[key]!.kind?.isGlob),
    };
    keysOf.set(command, keys);
  }
  for (const key of keys.paths) {
    const value = args[key];
    if (Array.isArray(value) ? value.some(looksLikePattern) : looksLikePattern(value)) return true;
  }
  return keys.globs.some((key) => String(args[key]).includes("!"));
}

const CODES = { strong: 1, faint: 2, bad: 31, good: 32, mark: 36 };

export type Style = keyof typeof CODES;

/** For a terminal. `text` must have been escaped. */
export function painted(text: string, style: Style | undefined): string {
  const { NO_COLOR, TERM } = process.env;
  return !style || NO_COLOR || TERM === "dumb" ? text : `\x1b[${CODES[style]}m${text}\x1b[0m`;
}

export function styleOfDiff(line: string): Style | undefined {
  return line.startsWith("- ") ? "bad" : line.startsWith("+ ") ? "good" : undefined;
}

const CODES = { strong: 1, faint: 2, bad: 31, good: 32, mark: 36 };

export type Style = keyof typeof CODES;

/** Wraps `text`, which must already be escaped, in the terminal's codes for a style. */
export function styled(text: string, style: Style | undefined): string {
  const { NO_COLOR, TERM } = process.env;
  return !style || NO_COLOR || TERM === "dumb" ? text : `\x1b[${CODES[style]}m${text}\x1b[0m`;
}

export function styleOfDiff(line: string): Style | undefined {
  if (line.startsWith("- ")) return "bad";
  return line.startsWith("+ ") ? "good" : undefined;
}

/** Breaks text between words, into lines of at most `width`. A longer word gets a line of its own. */
export function wrap(text: string, width: number): string[] {
  return text.match(new RegExp(`\\S.{0,${width - 1}}(?= |$)|\\S+`, "g")) ?? [""];
}

/** An answer of `explain`. */
export interface Explanation {
  heading: string;
  /** A label and its text. A text with line ends is printed as it is; any other is wrapped. */
  rows: [label: string, text: string][];
  /** The matching call. */
  go: string;
  /** What `--json` prints beside the above. */
  fields: object;
}

const WIDTH = 79;

export function layOut({ rows, go }: Explanation): string[] {
  const all = [...rows, ["In Go", `${go}\n`] as const];
  const margin = Math.max(...all.map(([label]) => label.length)) + 4;
  const wrapped = new RegExp(`\\S.{0,${WIDTH - margin - 1}}(?= |$)|\\S+`, "g");
  return all.flatMap(([label, text]) =>
    (text.includes("\n") ? text.replace(/\n$/, "").split("\n") : text.match(wrapped)!).map(
      (line, i) => `  ${i === 0 ? label : ""}`.padEnd(margin) + line,
    ),
  );
}

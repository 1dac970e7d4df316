/** An answer of `explain`. */
export interface Explanation {
  heading: string;
  /** Labelled texts. A text that contains newlines is printed as it is; any other is wrapped. */
  rows: [label: string, text: string][];
  /** The equivalent Go code. */
  go: string;
  /** Extra fields for `--json`. */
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

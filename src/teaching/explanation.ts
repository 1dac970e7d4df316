import { wrap } from "../values/wrap.js";

/** An answer of `explain`. */
export interface Explanation {
  heading: string;
  /** Labelled texts. A text that contains newlines is printed as it is; any other is wrapped. */
  rows: [label: string, text: string][];
  /** The equivalent Go code. */
  go: string;
  /** The equivalent C code. */
  c?: string;
  /** Extra fields for `--json`. */
  fields: object;
}

const WIDTH = 79;

export function layOut({ rows, go, c }: Explanation): string[] {
  const all = [...rows, ["In Go", `${go}\n`] as const, ...(c ? [["In C", `${c}\n`] as const] : [])];
  const margin = Math.max(...all.map(([label]) => label.length)) + 4;
  return all.flatMap(([label, text]) =>
    (text.includes("\n") ? text.replace(/\n$/, "").split("\n") : wrap(text, WIDTH - margin)).map(
      (line, i) => `  ${i === 0 ? label : ""}`.padEnd(margin) + line,
    ),
  );
}

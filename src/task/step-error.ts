import { codeOf } from "../kernel/errno.js";
import type { Position, Source } from "../values/text.js";

/** A step failed. `cause` is its own error, such as a `PathError`. */
export class StepError extends Error {
  override name = "StepError";
  declare readonly cause: Error;
  /** The cause's code. */
  readonly code: string | undefined;
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** The text of the step's source line. */
  readonly source: string;

  /** @internal */
  constructor(source: Source, { line, column }: Position, cause: Error) {
    super(`${source.name}:${line}:${column}: ${cause.message}`, { cause });
    this.code = codeOf(cause);
    this.file = source.name;
    this.line = line;
    this.column = column;
    this.source = source.lines[line - 1] ?? "";
  }
}

/** An error in what the user typed, found before anything has been changed. */
export class UsageError extends Error {
  override name = "UsageError";
  readonly code: string = "ERR_USAGE";

  constructor(
    message: string,
    /** Advice on how to fix the error. */
    readonly hint?: string,
  ) {
    super(message);
  }
}

/** Quotes user input for a message, and shortens it if it is very long. */
export function quoted(text: string): string {
  return `"${text.length > 80 ? `${text.slice(0, 77)}...` : text}"`;
}

/** What the user typed is wrong. Nothing has been changed. */
export class UsageError extends Error {
  override name = "UsageError";
  readonly code: string = "ERR_USAGE";

  constructor(
    message: string,
    /** What to do about it. */
    readonly hint?: string,
  ) {
    super(message);
  }
}

/** A user's word for a message: in quotes, and cut short if it is very long. */
export function quoted(text: string): string {
  return `"${text.length > 80 ? `${text.slice(0, 77)}...` : text}"`;
}

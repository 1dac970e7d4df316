/** The run was told to stop. */
export class Interrupted extends Error {
  override name = "Interrupted";
  readonly code: string = "ERR_INTERRUPTED";

  constructor(readonly signal: NodeJS.Signals) {
    super(`stopped by ${signal}`);
  }
}

/** The reader of standard output has left, as `head` does. The run ends without a word. */
export function isBrokenPipe(error: unknown): boolean {
  return error instanceof Interrupted && error.signal === "SIGPIPE";
}

/** The exit code that stands for an end by this signal. */
export function exitCodeOfSignal(signal: NodeJS.Signals): number {
  return 128 + process.getBuiltinModule("node:os").constants.signals[signal];
}

/** The error with which a signal stops a run. */
export class Interrupted extends Error {
  override name = "Interrupted";
  readonly code: string = "ERR_INTERRUPTED";

  constructor(readonly signal: NodeJS.Signals) {
    super(`stopped by ${signal}`);
  }
}

/** Whether the reader of standard output has exited, as `head` does. The run then ends silently. */
export function isBrokenPipe(error: unknown): boolean {
  return error instanceof Interrupted && error.signal === "SIGPIPE";
}

/** The exit code that a shell reports for a process killed by this signal. */
export function exitCodeOfSignal(signal: NodeJS.Signals): number {
  return 128 + process.getBuiltinModule("node:os").constants.signals[signal];
}

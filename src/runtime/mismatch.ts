import { Errno } from "../kernel/errno.js";

/** The error of a failed `expect`. */
export class Mismatch extends Errno {
  constructor(
    message: string,
    /** Lines that show the difference. */
    readonly diff: string[] = [],
    /** The value that would pass: the step's last operand, or the content of its `--from` file. */
    readonly actual?: string,
  ) {
    super("ERR_EXPECTATION", message);
  }
}

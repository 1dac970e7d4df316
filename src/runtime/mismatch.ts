import { Errno } from "../kernel/errno.js";

/** An `expect` that does not hold. */
export class Mismatch extends Errno {
  constructor(
    message: string,
    /** Lines that show the difference. */
    readonly diff: string[] = [],
    /** What would hold: the text for the step's last operand, or the content for its `--from`. */
    readonly actual?: string,
  ) {
    super("ERR_EXPECTATION", message);
  }
}

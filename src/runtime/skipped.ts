import { Errno } from "../kernel/errno.js";

/** Ends a test that cannot be made here. It has neither passed nor failed. */
export class Skipped extends Errno {
  constructor(reason: string) {
    super("ERR_SKIPPED", reason);
  }
}

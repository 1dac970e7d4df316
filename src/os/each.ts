import type { Work } from "../base/work.js";
import { isFailure } from "./errors.js";

/**
 * Runs `action` on each operand. A system error goes to `fail`, and the other operands still run.
 */
export function* each<T>(
  operands: readonly T[],
  { fail }: { fail: (error: Error) => void },
  action: (operand: T) => Work<unknown> | void,
): Work {
  for (let i = 0; i < operands.length; i++) {
    if (i > 0) yield;
    try {
      const work = action(operands[i]!);
      if (work) yield* work;
    } catch (error) {
      if (!isFailure(error)) throw error;
      fail(error);
    }
  }
}

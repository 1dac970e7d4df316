import type { Work } from "../base/work.js";
import { isFailure } from "./errors.js";

/** Does `action` for each operand. One that fails is reported, and the rest go on. */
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

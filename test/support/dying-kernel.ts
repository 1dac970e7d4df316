import { errno } from "../../src/kernel/errno.ts";
import { intercept } from "../../src/kernel/intercept.ts";
import { systemKernel } from "../../src/kernel/system.ts";

/** A kernel that, like a process that was killed, makes no call from the nth on. */
export function dyingAt(nth) {
  const open = new Set();
  const inner = systemKernel();
  let calls = 0;
  const kernel = intercept(inner, (name, args, call) => {
    if (++calls >= nth) throw errno("ECANCELED");
    const result = call(...args);
    if (name === "openat") open.add(result);
    if (name === "close") open.delete(args[0]);
    return result;
  });
  return { kernel, bury: () => (open.forEach((fd) => inner.close(fd)), calls >= nth) };
}

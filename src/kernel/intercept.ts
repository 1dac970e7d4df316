import type { Kernel, SystemCalls } from "./kernel.js";

export type CallName = keyof SystemCalls;
type AnyCall = (...args: unknown[]) => unknown;

/**
 * Wraps `kernel` so that every call goes to `handle`, which gets the original function as `call`.
 */
export function intercept(
  kernel: Kernel,
  handle: (name: CallName, args: unknown[], call: AnyCall) => unknown,
): Kernel {
  const calls = Object.entries(kernel)
    .filter(([, value]) => typeof value === "function")
    .map(([name, call]) => [name, (...args: unknown[]) => handle(name as CallName, args, call)]);
  return {
    ...(Object.fromEntries(calls) as SystemCalls),
    can: kernel.can,
    pipes: kernel.pipes,
    direct: false,
    isConfined: kernel.isConfined,
  };
}

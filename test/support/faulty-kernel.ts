import { systemKernel } from "../../src/kernel/system.ts";
import { ActiveFault } from "../../src/wrappers/fault-set.ts";
import { faulty } from "../../src/wrappers/faults.ts";

/** The system's kernel, with an `inject` as a sandbox has. */
export function faultyKernel() {
  const faults = [];
  const inject = (fault) => faults[faults.push(new ActiveFault(fault)) - 1];
  return { ...faulty(systemKernel(), () => faults), inject };
}

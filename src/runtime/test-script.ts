import type { Fault } from "../wrappers/fault-set.js";
import type { Supervision } from "./process/supervisor.js";

/** What a test script or a lesson offers its steps. */
export interface TestScript {
  /** Its `$WORK`. */
  folder: string;
  /** Adds a fault for the next step. */
  addFault(fault: Fault): void;
  /**
   * Puts the added faults in force. Returns the function that ends them, which returns an error if
   * one never fired.
   */
  beginStep(step: {
    isProgramOnly: boolean;
    isBackground: boolean;
  }): (() => Error | undefined) | undefined;
  /** Returns the current step's faults, to apply to the program that it starts. */
  supervision(): Supervision;
  /** Kills `run`'s program at each of its changes in turn, and calls `check`. Returns how many there were. */
  sweepCrashes(run: () => Promise<unknown>, check: () => Promise<void>): Promise<number>;
}

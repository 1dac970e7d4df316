// A stand-in for the programs of macOS. Their output is written from manual pages, not recorded.
import childProcess from "node:child_process";
import { onTestFinished, vi } from "vitest";
import { systemKernel } from "../../src/kernel/system.ts";

/** Until the test ends, the platform is darwin and `answer` prints for each program that is run. */
export function onMacOs(answer) {
  // The back end is chosen on first use, and must suit the real platform.
  systemKernel();
  const platform = Object.getOwnPropertyDescriptor(process, "platform");
  Object.defineProperty(process, "platform", { value: "darwin" });
  const calls = [];
  const spy = vi.spyOn(childProcess, "spawnSync").mockImplementation((program, args) => {
    calls.push([program, ...args]);
    return { stdout: answer(...args) };
  });
  onTestFinished(() => {
    spy.mockRestore();
    Object.defineProperty(process, "platform", platform);
  });
  return calls;
}

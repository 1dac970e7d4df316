// Ends the programs that a test script has left running.
import { tolerating } from "../kernel/errno.js";
import { processesWith } from "../runtime/process/find-processes.js";

/** Each program inherits `$WORK`, which names a folder of this script alone, even if its parent has gone. */
export function killProgramsOf(folder: string): void {
  const killed = new Set<number>();
  // A program may start another between the look and the kill.
  for (
    let found;
    (found = processesWith(`WORK=${folder}`).filter((pid) => !killed.has(pid))).length > 0;
  )
    for (const pid of found) {
      killed.add(pid);
      tolerating(["ESRCH", "EPERM"], () => process.kill(pid, "SIGKILL"));
    }
}

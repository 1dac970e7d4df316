// Ends the programs that a test script has left running.
import { ifPossible, tolerating } from "../kernel/errno.js";
import { defaultOs } from "../os/default-os.js";

/** The processes whose environment has this entry. Only Linux tells them. */
function processesWith(entry: string): number[] {
  const has = (pid: string): boolean =>
    `\0${ifPossible(() => defaultOs.readFile(`/proc/${pid}/environ`)) ?? ""}`.includes(
      `\0${entry}\0`,
    );
  return (ifPossible(() => defaultOs.readDir("/proc")) ?? [])
    .filter(({ name }) => /^\d+$/.test(name) && has(name))
    .map(({ name }) => Number(name));
}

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

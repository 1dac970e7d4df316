// Finds processes by an entry of the environment that they have inherited. Only Linux tells them.
import { ifPossible } from "../../kernel/errno.js";
import { defaultOs } from "../../os/default-os.js";

const read = (pid: number, name: string): string =>
  String(ifPossible(() => defaultOs.readFile(`/proc/${pid}/${name}`)) ?? "");

/** The processes whose environment has this `NAME=VALUE`. */
export function processesWith(entry: string): number[] {
  return (ifPossible(() => defaultOs.readDir("/proc")) ?? [])
    .filter(({ name }) => /^\d+$/.test(name))
    .map(({ name }) => Number(name))
    .filter((pid) => `\0${read(pid, "environ")}`.includes(`\0${entry}\0`));
}

/** Whether the process is in this one's session. A daemon has left it with `setsid`. */
export function isInOwnSession(pid: number): boolean {
  // The fields after the program's name are the state, the parent, the group and the session.
  const sessionOf = (id: number): string | undefined =>
    read(id, "stat").split(") ").at(-1)!.split(" ")[3];
  return sessionOf(pid) === sessionOf(process.pid);
}

// Finds the processes that a program has started. This reads /proc, so it finds none on other systems.
import { ifPossible } from "../../kernel/errno.js";
import { defaultOs } from "../../os/default-os.js";

const read = (pid: number, name: string): string =>
  String(ifPossible(() => defaultOs.readFile(`/proc/${pid}/${name}`)) ?? "");

/** In a new PID namespace /proc may still be the outer one, whose ids mean other processes here. */
function showsOurIds(): boolean {
  return ifPossible(() => defaultOs.readlink("/proc/self")) === String(process.pid);
}

/** The children of `pid`, their children, and so on. */
export function descendantsOf(pid: number): number[] {
  if (!showsOurIds()) return [];
  const found = [pid];
  for (const parent of found)
    for (const { name } of ifPossible(() => defaultOs.readDir(`/proc/${parent}/task`)) ?? []) {
      const list = ifPossible(() => defaultOs.readFile(`/proc/${parent}/task/${name}/children`));
      found.push(...(String(list ?? "").match(/\d+/g) ?? []).map(Number));
    }
  return found.slice(1);
}

/** The processes whose environment has this `NAME=VALUE`. */
export function processesWith(entry: string): number[] {
  if (!showsOurIds()) return [];
  return (ifPossible(() => defaultOs.readDir("/proc")) ?? [])
    .filter(({ name }) => /^\d+$/.test(name))
    .map(({ name }) => Number(name))
    .filter((pid) => `\0${read(pid, "environ")}`.includes(`\0${entry}\0`));
}

/** Whether the process is in this one's session. A daemon has left it with `setsid`. */
export function sharesOurSession(pid: number): boolean {
  // The fields after the program's name are the state, the parent, the group and the session.
  const sessionOf = (id: number): string | undefined =>
    read(id, "stat").split(") ").at(-1)!.split(" ")[3];
  return sessionOf(pid) === sessionOf(process.pid);
}

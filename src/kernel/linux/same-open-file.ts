import { native } from "./native.js";

const KCMP_FILE = 0;
const F_DUPFD_QUERY = 1027;

/** Whether two descriptors lead to one open file. It is false where the kernel will not say. */
export function sharesOpenFile(a: number, b: number): boolean {
  const { pid } = process;
  for (const ask of [
    () => native().bindSyscall("fcntl", "iii")(a, F_DUPFD_QUERY, b) === 1,
    () => native().bindSyscall("kcmp", "iiill")(pid, pid, KCMP_FILE, a, b) === 0,
  ]) {
    try {
      return ask();
    } catch {
      // The first needs Linux 6.10, and containers often forbid the second.
    }
  }
  return false;
}

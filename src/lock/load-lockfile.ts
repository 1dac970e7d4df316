type Lockfile = typeof import("proper-lockfile");

let lockfile: Lockfile | undefined;

/** Loading proper-lockfile installs signal handlers, so that waits until a lock is wanted. */
export function loadLockfile(): Lockfile {
  if (!lockfile) {
    // Node ignores SIGXFSZ, so a write beyond `ulimit -f` is an error that a task can roll back.
    // proper-lockfile's handler would end the process, unless the signal has another listener.
    process.on("SIGXFSZ", () => {});
    lockfile = require("proper-lockfile") as Lockfile;
  }
  return lockfile;
}

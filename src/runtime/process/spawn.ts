import type { ChildProcess, SpawnOptions } from "node:child_process";

/** Whether root has changed only its effective user id. */
const hasDroppedRoot = (): boolean => process.getuid?.() === 0 && process.geteuid!() !== 0;

/** If root has changed only its effective user id, runs `action` with root's powers back. */
export function withRealUser<T>(action: () => T): T {
  if (!hasDroppedRoot()) return action();
  const uid = process.geteuid!();
  process.seteuid!(0);
  try {
    return action();
  } finally {
    process.seteuid!(uid);
  }
}

/**
 * Spawns a program. If root has changed only its effective user id, the child gets that id as its
 * real one too, because a shell would otherwise switch back to root.
 */
export function spawn(program: string, args: string[], options: SpawnOptions): ChildProcess {
  const start = process.getBuiltinModule("node:child_process").spawn;
  const ids = hasDroppedRoot() && { uid: process.geteuid!(), gid: process.getegid!() };
  return withRealUser(() => start(program, args, { ...options, ...ids }));
}

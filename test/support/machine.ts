// What this machine can do. A test that needs more skips itself.
import { spawnSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";
import { tmpdir } from "node:os";

export const NOBODY = 65534;
export const isRoot = process.getuid?.() === 0;
export const isPortable = process.env.OSFILE_KERNEL === "portable";
export const hasSecondFilesystem =
  existsSync("/dev/shm") && statSync("/dev/shm").dev !== statSync(tmpdir()).dev;

export function succeeds(program, ...args) {
  return spawnSync(program, args, { stdio: "ignore", timeout: 100_000 }).status === 0;
}

export const canMount = isRoot && succeeds("unshare", "-m", "true");
export const canMountImages = canMount && succeeds("losetup", "--find");

/** Runs `action` without root's power to ignore permissions. */
export function asOrdinaryUser(action) {
  if (!isRoot) return action();
  const groups = process.getgroups();
  const restore = () => {
    process.seteuid(0);
    process.setegid(0);
    process.setgroups(groups);
  };
  process.setgroups([]);
  process.setegid(NOBODY);
  process.seteuid(NOBODY);
  let result;
  try {
    result = action();
    return result instanceof Promise ? result.finally(restore) : result;
  } finally {
    if (!(result instanceof Promise)) restore();
  }
}

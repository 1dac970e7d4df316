// Finds the Osfile that a command line means, if it does not name one.
import { childOf } from "../src/base/paths.js";
import { ifPossible, isPossible } from "../src/kernel/errno.js";
import { isSameFile } from "../src/kernel/kernel.js";
import type { Os } from "../src/os/os.js";
import { UsageError } from "../src/values/usage-error.js";

export const OSFILE = "Osfile";

/**
 * The Osfile in the working folder, or else the nearest one above it. Anyone may be able to write
 * to a folder above, such as /tmp, so one there must belong to the user or to root.
 */
export function findOsfile(os: Os): string | undefined {
  if (isPossible(() => os.lstat(OSFILE))) return OSFILE;
  let below = ifPossible(() => os.stat(".").sys);
  for (let up = ".."; below; up = childOf(up, "..")) {
    const folder = ifPossible(() => os.stat(up).sys);
    if (!folder || isSameFile(folder, below)) return undefined;
    const path = childOf(up, OSFILE);
    const owners = ifPossible(() => [os.lstat(path).sys.uid, os.stat(path).sys.uid]);
    const stranger = owners?.find((uid) => uid !== 0 && uid !== process.geteuid?.());
    if (stranger !== undefined)
      throw new UsageError(
        `${path} is not used, because it belongs to the user ${stranger}`,
        `if you trust it, name it with -f ${path}`,
      );
    if (owners) return path;
    below = folder;
  }
  return undefined;
}

// On macOS, files often have extended attributes, such as Finder's tags, and Node can neither read
// nor copy them. The system's `xattr` program can tell which would be lost.
import { pathFrom } from "../base/paths.js";
import { AT_FDCWD, AT_SYMLINK_NOFOLLOW } from "../kernel/constants.js";
import { ifPossible } from "../kernel/errno.js";
import { isSameFile, type Kernel } from "../kernel/kernel.js";
import { systemKernel } from "../kernel/system.js";

/** macOS sets these by itself on ordinary files, so their loss is not worth a notice. */
const SET_BY_SYSTEM = ["com.apple.provenance", "com.apple.macl", "com.apple.lastuseddate#PS"];
const MAX_OUTPUT_BYTES = 2 ** 26;

/** The absolute path by which another program reaches the file. A wrapper's file may have none. */
function systemPath(kernel: Kernel, path: string): string | undefined {
  return ifPossible(() => {
    const whole = pathFrom(kernel.getcwd(), path);
    const ours = kernel.fstatat(AT_FDCWD, path, AT_SYMLINK_NOFOLLOW);
    const theirs = systemKernel().fstatat(AT_FDCWD, whole, AT_SYMLINK_NOFOLLOW);
    return isSameFile(ours, theirs) ? whole : undefined;
  });
}

/**
 * The names of the extended attributes that `kernel` cannot see, on `path` and everything below it.
 * Each key is what follows `path` in an entry's path. It is empty where there is no way to tell.
 */
export function unseenAttributes(kernel: Kernel, path: string): Map<string, string[]> {
  const found = new Map<string, string[]>();
  if (kernel.can.xattr || process.platform !== "darwin") return found;
  const top = systemPath(kernel, path);
  if (top === undefined) return found;
  // -r descends, -s follows no symlink, and -v prints each attribute as `PATH: NAME`.
  const { stdout } = process
    .getBuiltinModule("node:child_process")
    .spawnSync("/usr/bin/xattr", ["-r", "-s", "-v", top], {
      encoding: "utf8",
      maxBuffer: MAX_OUTPUT_BYTES,
    });
  for (const line of (stdout ?? "").split("\n")) {
    const end = line.lastIndexOf(": ");
    const [suffix, name] = [line.slice(top.length, end), line.slice(end + 2)];
    if (!line.startsWith(top) || end < top.length || SET_BY_SYSTEM.includes(name)) continue;
    found.set(suffix, [...(found.get(suffix) ?? []), name]);
  }
  return found;
}

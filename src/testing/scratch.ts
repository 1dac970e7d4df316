// The temporary folders of sandboxes and scripts.
import type { PathLike } from "../base/arguments.js";
import { pathFrom } from "../base/paths.js";
import { runToEnd } from "../base/work.js";
import { evalSymlinks } from "../filepath/eval-symlinks.js";
import { AT_FDCWD } from "../kernel/constants.js";
import { ifPossible, isPossible } from "../kernel/errno.js";
import { defaultOs } from "../os/default-os.js";
import { discard } from "../os/discard.js";
import { Skipped } from "../runtime/skipped.js";

const NOBODY = 65534;

/** Where a test's folder is made, and whether it stays. */
export interface ScratchOptions {
  /** The directory to create it in. Default: the directory for temporary files. */
  dir?: PathLike;
  /** Whether to keep it afterwards: always, or only if the test has failed. */
  keep?: boolean | "on-failure";
}

/** Returns the absolute path with no symlinks. Ignores `$PWD`, where `..` may lead elsewhere. */
export function realPath(path: string): string {
  const whole = pathFrom(defaultOs.kernel.getcwd(), path);
  return evalSymlinks(defaultOs, whole);
}

/** Creates a private temporary directory, and returns its real path. */
export function makeScratch(parent: PathLike = ""): string {
  return realPath(defaultOs.mkdirTemp(parent, "osfile-*"));
}

/** Removes a scratch directory, even if parts of it are read-only. */
export function removeScratch(path: string): void {
  if (ifPossible(() => defaultOs.lstat(path))) runToEnd(discard(defaultOs.kernel, AT_FDCWD, path));
}

/** If the process is root, switches to the user nobody. Returns a function that switches back. */
export function becomeNobody(scratch: string): () => void {
  if (process.geteuid?.() !== 0) return () => {};
  const [gid, groups] = [process.getegid!(), process.getgroups!()];
  if (!isPossible(() => defaultOs.chown(scratch, NOBODY, NOBODY)))
    throw new Skipped(`root cannot become user ${NOBODY} here`);
  process.setgroups!([]);
  process.setegid!(NOBODY);
  process.seteuid!(NOBODY);
  return () => {
    process.seteuid!(0);
    process.setegid!(gid);
    process.setgroups!(groups);
  };
}

import { parentOf, trimSeparators } from "../base/paths.js";
import { runToEnd } from "../base/work.js";
import { AT_FDCWD, S_IFLNK } from "../kernel/constants.js";
import { tolerating } from "../kernel/errno.js";
import { typeOf } from "../kernel/kernel.js";
import { onPaths, refusal, withHint } from "./errors.js";
import type { Os } from "./os.js";
import { syncDirectory } from "./replace-file.js";
import { replacing } from "./staging.js";

/** Makes `path` a symlink to `target`. If it is a symlink already, it is never missing meanwhile. */
export function replaceSymlink(os: Os, target: string, path: string): void {
  const { kernel } = os;
  const name = trimSeparators(path);
  const old = tolerating(["ENOENT"], () => os.lstat(name).sys);
  if (!old) return os.symlink(target, name);
  if (typeOf(old) !== S_IFLNK)
    throw withHint(
      refusal("symlink", name, "it exists, and is not a symlink", "EEXIST"),
      "--replace replaces only a symlink, so that no data is lost; move or remove it first",
    );
  if (os.readlink(name) === target) return;
  onPaths("symlink", target, name, () =>
    runToEnd(
      replacing({ kernel, fd: AT_FDCWD, prefix: "" }, name, function* (staged) {
        yield kernel.symlinkat(target, AT_FDCWD, staged);
      }),
    ),
  );
  syncDirectory(kernel, AT_FDCWD, parentOf(name));
}

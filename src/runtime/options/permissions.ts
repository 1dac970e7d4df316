import { atMostOne, mode, optional } from "../arguments/parameters.js";
import { type FileMode, fromUnixMode } from "../../os/file-mode.js";
import type { Os } from "../../os/os.js";
import { applyMode, formatMode, type ModeChange } from "../../values/mode.js";
import type { Unresolved } from "../command.js";

export interface Permissions {
  perm?: ModeChange;
  mode?: ModeChange;
}

/** Declares `--perm` and `--mode` for a command whose default permissions are `standard`. */
export function permissionOptions(standard: number) {
  return {
    perm: optional(
      mode,
      `Go's perm: the permissions, reduced by the umask; used only when the file is created (default ${formatMode(standard)})`,
    ),
    mode: optional(
      mode,
      "Set exactly this mode, ignoring the umask, even if the file already exists",
    ),
  };
}

export function checkPermissions({ perm, mode }: Unresolved<Permissions>): void {
  atMostOne({ perm, mode });
}

/** The permissions to create a file with. Under `--mode` they never exceed the final mode. */
export function creationPerm({ perm, mode }: Permissions, standard: number): FileMode {
  const change = mode ?? perm;
  return fromUnixMode(
    change === undefined ? standard : applyMode(change, standard, standard === 0o777),
  );
}

/** Applies a mode change to `path`. Does nothing if `change` is undefined. */
export function changeMode(os: Os, path: string, change: ModeChange | undefined): void {
  if (change === undefined) return;
  const info = typeof change === "number" ? undefined : os.stat(path);
  os.chmod(path, fromUnixMode(applyMode(change, info?.sys.mode, info?.isDir)));
}

import { withCallNote } from "../../kernel/call-note.js";
import type { Context } from "../context.js";
import { isTerminal } from "../output/channel.js";
import { O_RDONLY, O_TRUNC } from "../../kernel/constants.js";
import { ifPossible } from "../../kernel/errno.js";
import type { Work } from "../../base/work.js";
import { closingAfter } from "../../os/closing.js";
import { defaultOs } from "../../os/default-os.js";
import type { FileInfo } from "../../os/file-info.js";
import { fromUnixMode, isRegular } from "../../os/file-mode.js";
import { File } from "../../os/file.js";
import { openInterruptibly } from "../../os/open-interruptibly.js";
import type { Os } from "../../os/os.js";
import { applyMode } from "../../values/mode.js";
import { creationPerm, type Permissions } from "../options/permissions.js";

export interface Opened {
  file: File;
  /** The file that was at the path before the call, if any. */
  before: FileInfo | undefined;
}

/** Go's OpenFile, with `--perm` and `--mode`. */
export function* openPath(
  os: Os,
  name: string,
  flags: number,
  permissions: Permissions = {},
): Work<Opened> {
  const before = withCallNote("osfile's own look; the open does not depend on it", () =>
    ifPossible(() => os.stat(name)),
  );

  const { mode } = permissions;
  const perm = creationPerm(permissions, 0o666);
  if (mode === undefined || (before && !isRegular(before.mode) && !before.isDir)) {
    return { file: yield* openInterruptibly(os, name, flags, before, perm), before };
  }
  // Truncate only after the chmod, so that a failed chmod does not lose the content.
  const file = os.openFile(name, before ? flags & ~O_TRUNC : flags, perm);
  try {
    file.chmod(fromUnixMode(applyMode(mode, file.stat().sys.mode, before?.isDir)));
    if (before && flags & O_TRUNC) file.truncate(0);
  } catch (error) {
    ifPossible(() => file.close());
    throw error;
  }
  return { file, before };
}

/**
 * Calls `use` with a task's handle, with standard input for `-`, or with a path that it opens and
 * closes again.
 */
export function* withInput<T>(
  { os, messages }: Pick<Context, "os" | "messages">,
  operand: string | File,
  use: (file: File) => Work<T>,
): Work<T> {
  if (operand instanceof File) return yield* use(operand);
  if (operand === "-") {
    // Check the real descriptor, so that the call does not appear in a trace.
    if (isTerminal(defaultOs.stdin))
      messages.notice("reading from the terminal; end with Ctrl-D on a new line");
    return yield* use(os.stdin);
  }
  const { file } = yield* openPath(os, operand, O_RDONLY);
  return yield* closingAfter(file, use(file));
}

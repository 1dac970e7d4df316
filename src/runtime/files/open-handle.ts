import { withCallNote } from "../../kernel/call-note.js";
import type { Outcome } from "../command.js";
import { O_TRUNC } from "../../kernel/constants.js";
import type { Work } from "../../base/work.js";
import { closing } from "../../os/closing.js";
import { isRegular, modeString } from "../../os/file-mode.js";
import { goFlagNames } from "../../values/flags.js";
import { formatMode } from "../../values/mode.js";
import type { Context } from "../context.js";
import type { File } from "../../os/file.js";
import type { Scope } from "../session/scope.js";
import { openPath } from "./open-operand.js";
import type { Permissions } from "../options/permissions.js";

/** Leaves a file open until the task ends. */
export function keepOpen(task: Scope, file: File): File {
  task.defer(() => file[Symbol.dispose]());
  return file;
}

/**
 * Implements `open`, `create` and `openfile`. Returns the handle if the step assigns it with `x
 * :=`; otherwise closes the file and prints what was opened.
 */
export function* openHandle(
  context: Context,
  path: string,
  flags: number,
  permissions?: Permissions,
): Work<Outcome> {
  const { os, results, task, isKept } = context;
  const { file, before } = yield* openPath(os, path, flags, permissions);
  if (task && isKept) return keepOpen(task, file);
  const info = closing(file, () =>
    withCallNote("osfile's own look, for its report", () => file.stat()),
  );
  let action = "opened";
  if (!before) action = "created";
  else if (flags & O_TRUNC && isRegular(before.mode)) action = "truncated";
  const names = goFlagNames(flags);
  const fields = {
    path,
    action,
    flags: names,
    mode: formatMode(info.sys.mode),
    modeString: modeString(info.mode),
  };
  results.item(
    `${action} ${path}: ${names.join("|")}, mode ${fields.mode} (${fields.modeString})`,
    fields,
  );
}

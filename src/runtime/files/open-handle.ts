import type { Outcome } from "../command.js";
import { O_TRUNC } from "../../kernel/constants.js";
import type { Work } from "../../base/work.js";
import { closing } from "../../os/closing.js";
import { isRegular, modeString } from "../../os/file-mode.js";
import { goFlagNames } from "../../values/flags.js";
import { formatMode } from "../../values/mode.js";
import type { Context } from "../context.js";
import { openPath } from "./open-operand.js";
import type { Permissions } from "../options/permissions.js";

/** The body of `open`, `create` and `openfile`: yields a handle to `x :=`, or reports and closes. */
export function* openHandle(
  context: Context,
  path: string,
  flags: number,
  permissions?: Permissions,
): Work<Outcome> {
  const { os, results, task, isKept } = context;
  const { file, before } = yield* openPath(os, path, flags, permissions);
  if (task && isKept) {
    task.defer(() => file[Symbol.dispose]());
    return file;
  }
  const info = closing(file, () => file.stat());
  const action = !before
    ? "created"
    : flags & O_TRUNC && isRegular(before.mode)
      ? "truncated"
      : "opened";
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

import { endsInSeparator, parentOf, trimSeparators } from "../../base/paths.js";
import { isPossible } from "../../kernel/errno.js";
import { isFailure, isNotExist, withHint } from "../../os/errors.js";
import type { Signature } from "../command.js";
import type { File } from "../../os/file.js";
import type { Os } from "../../os/os.js";
import { flag } from "../arguments/parameters.js";

export const parentsOption = { parents: flag("Create missing parent directories") };

/** The parameters that name what a command creates. */
const CREATED = ["path", "paths", "dst", "into", "new", "out", "stdout"];

/** Adds a hint to the error if `--parents` would have prevented it. */
export function hintAtParents(
  os: Os,
  { options }: Signature,
  args: Record<string, unknown>,
  error: unknown,
): void {
  if (
    !options.parents ||
    args.parents ||
    !isFailure(error) ||
    !isNotExist(error) ||
    "hint" in error
  )
    return;
  const { path, new: newPath } = error as { path?: string; new?: string };
  const failed = trimSeparators(newPath ?? path ?? "");
  const isCreated = CREATED.flatMap((key) => args[key]).some(
    (one) => typeof one === "string" && trimSeparators(one) === failed,
  );
  if (isCreated && !isPossible(() => os.stat(parentOf(failed))))
    withHint(error, `the folder ${parentOf(failed)} does not exist; --parents creates it`);
}

/** Under `--parents`, creates the directory that is to hold `path`, or `path` if it ends in a slash. */
export function makeParents(os: Os, { parents }: { parents?: boolean }, path: string | File): void {
  if (parents && typeof path === "string")
    os.mkdirAll(endsInSeparator(path) ? path : parentOf(path));
}

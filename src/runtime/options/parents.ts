import { endsInSeparator, parentOf } from "../../base/paths.js";
import type { File } from "../../os/file.js";
import type { Os } from "../../os/os.js";
import { flag } from "../arguments/parameters.js";

export const parentsOption = { parents: flag("Create missing parent directories") };

/** Under `--parents`, creates the directory that is to hold `path`, or `path` if it ends in a slash. */
export function makeParents(os: Os, { parents }: { parents?: boolean }, path: string | File): void {
  if (parents && typeof path === "string")
    os.mkdirAll(endsInSeparator(path) ? path : parentOf(path));
}

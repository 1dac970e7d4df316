import { parentOf } from "../base/paths.js";
import { AT_FDCWD } from "../kernel/constants.js";
import { isFoundRespelled } from "../kernel/equal-names.js";
import type { Kernel } from "../kernel/kernel.js";
import { onPath } from "../os/errors.js";

/** Finds out whether entries lie in a directory that ignores case. It asks once for a directory. */
export class CaseProbe {
  private readonly answers = new Map<string, boolean>();

  constructor(private readonly kernel: Kernel) {}

  /** If the entry's own name cannot tell, as one of digits cannot, the nearest one above it does. */
  ignoresCaseOf(path: string): boolean {
    for (let up = path; up !== parentOf(up); up = parentOf(up)) {
      const answer =
        this.answers.get(parentOf(up)) ??
        onPath("lstat", up, () => isFoundRespelled(this.kernel, [AT_FDCWD, up]));
      if (answer === undefined) continue;
      this.answers.set(parentOf(up), answer);
      return answer;
    }
    return false;
  }
}

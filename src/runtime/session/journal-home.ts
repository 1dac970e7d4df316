// The directory that holds a session's journal: the working folder, or the one that `--journal` names.
import { childOf, hasRoot } from "../../base/paths.js";
import { evalSymlinks } from "../../filepath/eval-symlinks.js";
import type { Kernel } from "../../kernel/kernel.js";
import { onPath, onSyscall, withHint } from "../../os/errors.js";
import { Os } from "../../os/os.js";
import type { Settings } from "../options/global.js";

/** Makes `--journal` absolute, so that it keeps its meaning when the run changes its folder. */
export function withAbsoluteJournal(settings: Settings, kernel: Kernel): Settings {
  const { journal } = settings;
  if (journal === undefined || hasRoot(journal)) return settings;
  const workingFolder = onSyscall("getwd", () => kernel.getcwd());
  return { ...settings, journal: childOf(workingFolder, journal) };
}

/** The real path of the `--journal` directory, or "" for the working folder. */
export function journalDirectory({ journal }: Settings, kernel: Kernel): string {
  if (journal === undefined) return "";
  try {
    // The final "." fails unless the path is a directory.
    return onPath("stat", journal, () => evalSymlinks(new Os(kernel), childOf(journal, ".")));
  } catch (error) {
    throw withHint(error as Error, "--journal takes a directory that exists; mkdir-all creates it");
  }
}

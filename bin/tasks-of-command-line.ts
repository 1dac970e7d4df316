// The tasks that a command line can name, for `osfile TASK` and for completion.
import { pathFrom } from "../src/base/paths.js";
import { isPossible } from "../src/kernel/errno.js";
import { listTasks, type TaskInfo } from "../src/task/list.js";
import { loadOsfile } from "../src/task/load-osfile.js";
import type { SourceLoader } from "../src/task/load-source.js";
import { optionWords } from "./command-line.js";
import { findOsfile, OSFILE } from "./find-osfile.js";

/** Returns undefined if there is no Osfile to read. Throws if it has a mistake. */
export async function tasksFor(
  all: string[],
  loader: SourceLoader,
): Promise<TaskInfo[] | undefined> {
  const words = optionWords(all);
  function valueOf(long: string, short?: string): string | undefined {
    const attached = words.find(
      (word) => word.startsWith(`${long}=`) || (short && word.length > 2 && word.startsWith(short)),
    );
    if (attached) return attached.slice(attached.startsWith(long) ? long.length + 1 : 2);
    return words.find((_, i) => i > 0 && [long, short].includes(words[i - 1]));
  }
  const [file, directory] = [valueOf("--file", "-f"), valueOf("--directory", "-C")];
  if (file === "-") return undefined;
  const looksAbove = (file ?? directory ?? valueOf("--root")) === undefined;
  const path = looksAbove ? findOsfile(loader.host) : pathFrom(directory ?? "", file ?? OSFILE);
  if (path === undefined || !isPossible(() => loader.host.stat(path))) return undefined;
  return listTasks(await loadOsfile(path, loader));
}

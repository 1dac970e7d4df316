// Windows starts only .exe and .com files. A batch file, such as npm's, needs cmd, and cross-spawn
// escapes its arguments for that.
import type { SpawnOptions } from "node:child_process";
import crossSpawn from "cross-spawn";
import { Errno, errno } from "../../kernel/errno.js";

export interface Launch {
  command: string;
  args: string[];
  options: SpawnOptions;
}

type Parse = (program: string, args: string[], options: SpawnOptions) => Launch & { file?: string };

/** cmd ends a command at a line end, and a batch file parses its arguments a second time. */
function isUnsafeForCmd(args: string[]): boolean {
  const all = args.join("");
  return /[\r\n]/.test(all) || (all.includes('"') && /[&|<>^]/.test(all));
}

/** How to start a program so that each argument reaches it as text. */
export function launchOnWindows(program: string, args: string[], options: SpawnOptions): Launch {
  const launch = (crossSpawn as unknown as { _parse: Parse })._parse(program, args, options);
  // cross-spawn would pass an unknown name to cmd, which has commands of its own, such as del.
  if (!launch.file) throw errno("ENOENT");
  if (launch.options.windowsVerbatimArguments && isUnsafeForCmd(args))
    throw new Errno(
      "ERR_UNSAFE_ARGUMENT",
      'a batch file cannot safely be given a line end, or a " together with one of & | < > ^',
    );
  return launch;
}

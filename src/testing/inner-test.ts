// Has another osfile process, in a mount namespace of its own, run a test script.
import { Errno } from "../kernel/errno.js";
import { refusal } from "../os/errors.js";
import { optionName } from "../runtime/arguments/parameters.js";
import { Skipped } from "../runtime/skipped.js";
import {
  CANNOT_MOUNT,
  namespaceWrapper,
  OUTER,
  type Outer,
  ownNamespace,
} from "./mount-namespace.js";
import { commandPath } from "./workspace.js";

/** `options` are those of `osfile test`. Returns the fields of its JSON line for the script. */
export async function runInnerTest(
  file: string,
  options: Record<string, string | boolean | undefined>,
  variables: { inherited: NodeJS.ProcessEnv; extra: Outer["env"] },
  signal: AbortSignal,
): Promise<Record<string, unknown>> {
  const cli = commandPath();
  if (!cli) throw new Skipped(`${CANNOT_MOUNT}: a bundle has no osfile command`);
  if (!file.isWellFormed())
    throw refusal("test", file, "a script with a disk needs a name that is UTF-8");
  const given = Object.entries(options)
    .filter(([, value]) => value)
    .map(([key, value]) => optionName(key) + (value === true ? "" : `=${value}`));
  const [program, ...args] = [
    ...namespaceWrapper(),
    process.execPath,
    cli,
    "test",
    "--json",
    ...given,
    "--",
    file,
  ];
  const outer: Outer = { namespace: ownNamespace(), env: variables.extra };
  const env = { ...variables.inherited, [OUTER]: JSON.stringify(outer) };
  const { execFile } = process.getBuiltinModule("node:child_process");
  const { stdout, stderr } = await new Promise<{ stdout: string; stderr: string }>((resolve) => {
    const stop = (): boolean => child.kill("SIGTERM");
    const child = execFile(program!, args, { env, maxBuffer: Infinity }, (_, stdout, stderr) => {
      signal.removeEventListener("abort", stop);
      resolve({ stdout, stderr });
    });
    signal.addEventListener("abort", stop);
  });
  const line = stdout.split("\n").find((text) => text.startsWith('{"event":"script"'));
  if (!line)
    throw new Errno("ERR_EXIT_STATUS", `the script's own process failed: ${stderr.trim()}`);
  const { event: _, error, ...result } = JSON.parse(line);
  return { ...result, error: error && new Error(error) };
}

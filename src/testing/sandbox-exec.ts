// Runs a program in a sandbox, and collects its output.
import type { Readable } from "node:stream";
import { PathError } from "../os/errors.js";
import { startProgram } from "../runtime/process/start-program.js";
import type { Supervision } from "../runtime/process/supervisor.js";
import { killWithDescendants, TimeLimit, timeoutError } from "../runtime/process/time-limit.js";
import type { Fault } from "../wrappers/fault-set.js";

/** How `sandbox.exec` runs a program. */
export interface ExecOptions {
  /** Faults for this program and its children. It is an error if one never fires. */
  faults?: readonly Fault[];
  /** Variables to add to its environment. */
  env?: Readonly<Record<string, string>>;
  /** Its standard input. */
  input?: string | Uint8Array;
  /** The milliseconds after which it is ended, and the call rejects. */
  timeout?: number;
}

/** How a program ended. */
export interface ExecResult {
  /** Its exit status, or null if a signal ended it. */
  status: number | null;
  signal: NodeJS.Signals | null;
  stdout: string;
  stderr: string;
}

/** It uses `buffer`, because `text` would drop a byte-order mark that the program has printed. */
function textOf(stream: Readable): Promise<string> {
  return process.getBuiltinModule("node:stream/consumers").buffer(stream).then(String);
}

/** Runs a program in `folder`. `onEnd` registers a clean-up that kills it when the sandbox closes. */
export async function execIn(
  folder: string,
  words: readonly string[],
  { env, input, timeout }: ExecOptions,
  supervision: Supervision,
  onEnd: (cleanUp: () => void) => void,
): Promise<ExecResult> {
  const { child, ending, supervisor } = await startProgram(
    words,
    {
      cwd: folder,
      env: { ...process.env, PWD: folder, WORK: folder, ...env },
      stdio: ["pipe", "pipe", "pipe"],
    },
    supervision.faults.length > 0 ? supervision : undefined,
    timeout !== undefined,
  );
  onEnd(() => {
    killWithDescendants(child, "SIGKILL");
    supervisor?.stop();
  });
  child.stdin?.on("error", () => {}).end(input);
  const limit = new TimeLimit(child, timeout, () => supervisor?.stop());
  const texts = [child.stdout, child.stderr].map((stream) =>
    stream ? textOf(stream).catch(() => "") : "",
  );
  const [{ code, signal, error }, stdout, stderr] = await Promise.all([ending, ...texts]);
  if (supervisor?.isAwaited()) await supervisor.ended;
  await limit.end();
  if (error) throw error;
  if (limit.hasPassed) throw new PathError("exec", words[0]!, timeoutError(timeout!));
  return { status: code, signal, stdout: stdout!, stderr: stderr! };
}

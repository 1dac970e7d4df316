// Runs another program, with no shell, for `lock` and `exec`.
import type { ChildProcess, SpawnOptions, StdioOptions } from "node:child_process";
import type { Readable } from "node:stream";
import { childOf, hasSeparator, IS_WINDOWS } from "../../base/paths.js";
import { codeOf, Errno, errno, hasCode, ifPossible } from "../../kernel/errno.js";
import { runToEnd, takeTurn, type Work } from "../../base/work.js";
import { defaultOs } from "../../os/default-os.js";
import { PathError, refusal } from "../../os/errors.js";
import { File } from "../../os/file.js";
import type { StepContext } from "../context.js";
import type { Channel } from "../output/channel.js";
import { Output } from "../output/output.js";
import { runWhilePrinting } from "../output/run-while-printing.js";
import { exitCodeOfSignal, Interrupted } from "./interrupted.js";
import { forwardSignals, type Signals } from "./signals.js";

/** What a program is started with, and where its output goes. */
export interface ProgramSetup {
  cwd: string;
  env: NodeJS.ProcessEnv;
  stdin: "inherit" | "ignore";
  output: Output;
  signals: Signals;
}

/** A program did not start, or did not succeed. */
export class ProgramError extends PathError {
  constructor(
    program: string,
    cause: Errno,
    /** The exit code that a shell would report. */ readonly exitCode: number,
  ) {
    super("exec", program, cause);
  }
}

function notStarted(program: string, error: unknown, { env }: ProgramSetup): ProgramError {
  // A directory in PATH that the user cannot search turns "not found" into EACCES.
  const isIn = (dir: string): unknown =>
    ifPossible(() => defaultOs.stat(childOf(dir || ".", program)));
  const isHidden =
    hasCode(error, "EACCES") && !hasSeparator(program) && !env.PATH?.split(":").some(isIn);
  const code = isHidden ? "ENOENT" : (codeOf(error) ?? "EINVAL");
  const isMissing = code === "ENOENT";
  const cause =
    isMissing && !hasSeparator(program)
      ? new Errno(code, "executable file not found in $PATH")
      : errno(code);
  let hint: string | undefined;
  if (code === "EACCES") hint = "is it executable? chmod +x makes it so";
  else if (cause === errno("ENOENT"))
    hint = "a relative path starts from the working folder; a test script's own folder is $HERE";
  return Object.assign(new ProgramError(program, cause, isMissing ? 127 : 126), {
    neverStarted: true,
    hint,
  });
}

/**
 * Spawns a program. If root has changed only its effective user id, the child gets that id as its
 * real one too, because a shell would otherwise switch back to root.
 */
function spawn(program: string, args: string[], options: SpawnOptions): ChildProcess {
  const start = process.getBuiltinModule("node:child_process").spawn;
  const uid = process.geteuid?.();
  if (!uid || process.getuid!() !== 0) return start(program, args, options);
  process.seteuid!(0);
  try {
    return start(program, args, { ...options, uid, gid: process.getegid!() });
  } finally {
    process.seteuid!(uid);
  }
}

/** Runs a program and waits for its exit, even if the run is stopped. Throws unless it exits 0. */
export async function runProgram(
  words: readonly string[],
  step: StepContext,
  setup: ProgramSetup,
): Promise<void> {
  const { results, onStderr, signal } = step;
  const { output, signals, cwd } = setup;
  const [program = "", ...args] = words;
  if (program === "" || words.some((word) => !word.isWellFormed() || word.includes("\0"))) {
    throw refusal(
      "exec",
      program,
      "a program needs a name, and Node passes only UTF-8 without NUL",
    );
  }
  await signals.handler?.prepareProgram();
  await runWhilePrinting(results.flush(), output, signal);

  const descriptorOf = ({ writer }: Channel, isWatched: boolean): number | "pipe" =>
    writer instanceof File && !isWatched ? writer.fd() : "pipe";
  const stdio: StdioOptions = [
    setup.stdin,
    descriptorOf(output.stdout, results !== output || output.json),
    descriptorOf(output.stderr, onStderr !== undefined || output.json),
  ];
  let child: ChildProcess;
  try {
    const options = { stdio, cwd, env: { ...setup.env, PWD: cwd } };
    const launch = IS_WINDOWS
      ? (await import("./windows-command.js")).launchOnWindows(program, args, options)
      : { command: program, args, options };
    child = spawn(launch.command, launch.args, launch.options);
  } catch (error) {
    if (hasCode(error, "ERR_UNSAFE_ARGUMENT")) throw new ProgramError(program, error as Errno, 126);
    throw notStarted(program, error, setup);
  }

  async function drain(stream: Readable | null, take: (piece: Buffer) => Work): Promise<void> {
    if (!stream) return;
    for await (const piece of stream)
      await runWhilePrinting(take(piece as Buffer), output, signals.force);
    runToEnd(take(Buffer.alloc(0)));
  }
  const stopForwarding = forwardSignals(child, signals, signal);
  const ending = new Promise<ProgramError | undefined>((resolve) => {
    child.on("error", (error) => {
      if (child.pid === undefined) resolve(notStarted(program, error, setup));
    });
    child.on("exit", (code, signal) => {
      const cause = new Errno(
        "ERR_EXIT_STATUS",
        signal ? `signal: ${signal}` : `exit status ${code}`,
      );
      resolve(
        code === 0
          ? undefined
          : new ProgramError(program, cause, code ?? exitCodeOfSignal(signal!)),
      );
    });
  });
  const drained = await Promise.allSettled([
    drain(child.stdout, (piece) => results.content(piece, program)),
    drain(child.stderr, (piece) => {
      onStderr?.(piece);
      return output.programError(piece);
    }),
  ]);
  const failure = await ending;
  // Node may report the end of the program before the Ctrl-C that caused it.
  if (failure) await takeTurn();
  stopForwarding();
  if (signal.aborted && !(signal.reason instanceof Interrupted)) throw signal.reason;
  for (const result of drained) if (result.status === "rejected") throw result.reason;
  if (failure) throw failure;
}

// Runs another program, with no shell, for `lock` and `exec`.
import type { ChildProcess, SpawnOptions, StdioOptions } from "node:child_process";
import type { Readable } from "node:stream";
import { IS_WINDOWS } from "../../base/paths.js";
import { Errno, hasCode } from "../../kernel/errno.js";
import { inSlices, runToEnd, takeTurn, waitFor, type Work } from "../../base/work.js";
import { refusal } from "../../os/errors.js";
import { File } from "../../os/file.js";
import type { ProgramOptions, StepContext } from "../context.js";
import type { Channel } from "../output/channel.js";
import { Output } from "../output/output.js";
import { runWhilePrinting } from "../output/run-while-printing.js";
import { exitCodeOfSignal, Interrupted } from "./interrupted.js";
import { eachPiece } from "../../os/transfer.js";
import { crlfError, notStarted, ProgramError, type Surroundings } from "./start-failures.js";
import { TimeLimit } from "./time-limit.js";
import { forwardSignals, type Signals } from "./signals.js";

/** What a program is started with, and where its output goes. */
export interface ProgramSetup extends Surroundings {
  stdin: "inherit" | "ignore";
  output: Output;
  signals: Signals;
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

/** Writes `file` to the program's standard input. A program need not read it all. */
async function feed(child: ChildProcess, file: File, ending: Promise<unknown>): Promise<void> {
  const input = child.stdin!.on("error", () => {});
  const hasEnded = new AbortController();
  void ending.then(() => hasEnded.abort());
  const write = (piece: Buffer): Promise<unknown> =>
    new Promise((resolve) => input.write(piece, resolve));
  try {
    const work = eachPiece(file, function* (piece) {
      if (yield* waitFor(write(piece))) hasEnded.abort();
    });
    await inSlices(work, hasEnded.signal);
  } catch (error) {
    if (hasEnded.signal.aborted) return;
    // The program must not take a failed read for the end of its input.
    child.kill("SIGKILL");
    throw error;
  } finally {
    input.end();
  }
}

/** Runs a program and waits for its exit, even if the run is stopped. Throws unless it exits 0. */
export async function runProgram(
  words: readonly string[],
  step: StepContext,
  setup: ProgramSetup,
  { stdin, stdout, timeout }: ProgramOptions,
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
    stdin ? "pipe" : setup.stdin,
    descriptorOf(output.stdout, stdout !== undefined || results !== output || output.json),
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
  const limit = new TimeLimit(child, timeout);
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
    stdin && feed(child, stdin, ending),
    drain(child.stdout, stdout ?? ((piece) => results.content(piece, program))),
    drain(child.stderr, (piece) => {
      onStderr?.(piece);
      return output.programError(piece);
    }),
  ]);
  const failure = await ending;
  limit.cancel();
  // Node may report the end of the program before the Ctrl-C that caused it.
  if (failure) await takeTurn();
  stopForwarding();
  if (signal.aborted && !(signal.reason instanceof Interrupted)) throw signal.reason;
  if (limit.hasPassed)
    throw new ProgramError(
      program,
      new Errno("ETIMEDOUT", `timed out after ${timeout! / 1000}s`),
      124,
    );
  for (const result of drained) if (result.status === "rejected") throw result.reason;
  // With `#!/usr/bin/env`, it is env that starts, and fails to find the interpreter.
  if (failure) throw (failure.exitCode === 127 && crlfError(program, setup)) || failure;
}

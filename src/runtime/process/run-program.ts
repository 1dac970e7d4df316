// Runs another program, with no shell, for `lock` and `exec`.
import type { ChildProcess } from "node:child_process";
import type { Readable } from "node:stream";
import { Errno, hasCode } from "../../kernel/errno.js";
import { inSlices, runToEnd, takeTurn, untilAborted, waitFor, type Work } from "../../base/work.js";
import { File } from "../../os/file.js";
import type { ProgramOptions, StepContext } from "../context.js";
import type { Channel } from "../output/channel.js";
import { Output } from "../output/output.js";
import { runWhilePrinting } from "../output/run-while-printing.js";
import { exitCodeOfSignal, Interrupted } from "./interrupted.js";
import { eachPiece } from "../../os/transfer.js";
import { crlfError, ProgramError, type Surroundings } from "./start-failures.js";
import type { Streams } from "./helper.js";
import { type Ending, startProgram } from "./start-program.js";
import type { Supervision, Supervisor } from "./supervisor.js";
import {
  closePipes,
  GRACE_MS,
  killAndClosePipes,
  killWithDescendants,
  TimeLimit,
  timeoutError,
} from "./time-limit.js";
import { forwardSignals, type Signals } from "./signals.js";

/** What a program is started with, and where its output goes. */
export interface ProgramSetup extends Surroundings {
  stdin: "inherit" | "ignore";
  output: Output;
  signals: Signals;
  supervision?: Supervision;
  /** Given for a program in the background. Its processes are then marked, so that `kill` finds them. */
  onStart?(child: ChildProcess, supervisor: Supervisor | undefined): void;
}

function exitError(program: string, { code, signal }: Ending): ProgramError {
  const cause = new Errno("ERR_EXIT_STATUS", signal ? `signal: ${signal}` : `exit status ${code}`);
  return new ProgramError(program, cause, code ?? (signal ? exitCodeOfSignal(signal) : 127));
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
    killWithDescendants(child, "SIGKILL");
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
  { stdin, stdout, timeout, descriptors }: ProgramOptions,
): Promise<void> {
  const { results, onStderr, signal } = step;
  const { output, signals, cwd } = setup;
  const [program = ""] = words;
  await signals.handler?.prepareProgram();
  await runWhilePrinting(results.flush(), output, signal);

  const descriptorOf = ({ writer }: Channel, isWatched: boolean): number | "pipe" =>
    writer instanceof File && !isWatched ? writer.fd() : "pipe";
  const stdio: Streams = [
    stdin ? "pipe" : setup.stdin,
    descriptorOf(output.stdout, stdout !== undefined || results !== output || output.json),
    descriptorOf(output.stderr, onStderr !== undefined || output.json),
  ];
  for (const [fd, file] of descriptors ?? []) {
    while (stdio.length < fd) stdio.push("ignore");
    stdio[fd] = file.fd();
  }
  const options = { stdio, cwd, env: { ...setup.env, PWD: cwd } };
  const mayBeKilled = timeout !== undefined || setup.onStart !== undefined;
  const { child, ending, supervisor } = await startProgram(
    words,
    options,
    setup.supervision,
    mayBeKilled,
  );
  setup.onStart?.(child, supervisor);

  async function drain(stream: Readable | null, take: (piece: Buffer) => Work): Promise<void> {
    if (!stream) return;
    for await (const piece of stream)
      await runWhilePrinting(take(piece as Buffer), output, signals.force);
    runToEnd(take(Buffer.alloc(0)));
  }
  const limit = new TimeLimit(child, timeout, () => supervisor?.stop());
  let pipeTimer: NodeJS.Timeout | undefined;
  // A run that is stopped waits for the program, but not for an orphan that still holds the pipes.
  function onAbort(): void {
    if (hasCode(signal.reason, "ETIMEDOUT")) killAndClosePipes(child);
    else void ending.then(() => (pipeTimer = setTimeout(closePipes, GRACE_MS, child).unref()));
  }
  signal.addEventListener("abort", onAbort);
  const stopForwarding = forwardSignals(child, signals, signal);
  const drained = await Promise.allSettled([
    stdin && feed(child, stdin, ending),
    drain(child.stdout, stdout ?? ((piece) => results.content(piece, program))),
    drain(child.stderr, (piece) => {
      onStderr?.(piece);
      return output.programError(piece);
    }),
  ]);
  const end = await ending;
  const failure = end.code === 0 ? undefined : exitError(program, end);
  // What the program has left running could not go on without the answers to its calls.
  if (supervisor?.isAwaited()) await untilAborted(supervisor.ended, signal);
  await limit.end();
  clearTimeout(pipeTimer);
  signal.removeEventListener("abort", onAbort);
  // Node may report the end of the program before the Ctrl-C that caused it.
  if (failure) await takeTurn();
  stopForwarding();
  if (signal.aborted && !(signal.reason instanceof Interrupted)) throw signal.reason;
  if (limit.hasPassed) throw new ProgramError(program, timeoutError(timeout!), 124);
  if (end.error) throw end.error;
  for (const result of drained) {
    if (result.status !== "rejected") continue;
    if (hasCode(result.reason, "ERR_STREAM_PREMATURE_CLOSE")) signal.throwIfAborted();
    throw result.reason;
  }
  if (!failure) return;
  // A `#!/usr/bin/env` script starts even if its interpreter is missing, so only env's exit code
  // shows the problem: 127, or 126 if env was denied access to a directory in PATH.
  const mayLackInterpreter = failure.exitCode === 126 || failure.exitCode === 127;
  throw (mayLackInterpreter && crlfError(program, setup)) || failure;
}

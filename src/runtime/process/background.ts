// A program that `exec --background` has started. Its output is kept for `wait`.
import type { ChildProcess } from "node:child_process";
import { inSlices, untilAborted, type Work } from "../../base/work.js";
import { refusal } from "../../os/errors.js";
import type { ProgramOptions, StepContext } from "../context.js";
import { type ProgramSetup, runProgram } from "./run-program.js";
import type { Supervisor } from "./supervisor.js";
import { killAndClosePipes, killWithDescendants, marks } from "./time-limit.js";

const MAX_OUTPUT_BYTES = 256 * 2 ** 20;

export class BackgroundProgram {
  private child: ChildProcess | undefined;
  private supervisor: Supervisor | undefined;
  private readonly stdout: Buffer[] = [];
  private readonly stderr: Buffer[] = [];
  private size = 0;
  private failure: unknown;
  private ended: Promise<void> | undefined;

  constructor(private readonly words: readonly string[]) {}

  /** Returns the program's process id. */
  async start(step: StepContext, setup: ProgramSetup, options: ProgramOptions): Promise<number> {
    // Each program adds abort listeners to this signal, and Node warns of a leak above ten.
    process.getBuiltinModule("node:events").setMaxListeners(0, step.signal);
    await new Promise<void>((resolve) => {
      const onStart = (child: ChildProcess, supervisor: Supervisor | undefined): void => {
        this.child = child;
        this.supervisor = supervisor;
        if (child.pid !== undefined) resolve();
      };
      this.ended = runProgram(
        this.words,
        { ...step, onStderr: (piece) => this.keep(this.stderr, piece) },
        { ...setup, stdin: "ignore", onStart },
        { ...options, stdout: (piece) => this.keepOutput(piece) },
      )
        .catch((error) => void (this.failure ??= error))
        .finally(resolve);
    });
    if (this.child?.pid === undefined) throw this.failure;
    return this.child.pid;
  }

  kill(signal: NodeJS.Signals): void {
    killWithDescendants(this.child!, signal);
  }

  /** Waits for the program's end, and makes its output and its failure those of `step`. */
  async wait({ results, onStderr, signal }: StepContext): Promise<void> {
    await untilAborted(this.ended!, signal);
    signal.throwIfAborted();
    for (const piece of [...this.stdout, Buffer.alloc(0)])
      await inSlices(results.content(piece, this.words[0]!), signal);
    for (const piece of this.stderr) onStderr?.(piece);
    if (this.failure) throw this.failure;
  }

  /**
   * Kills the program if it still runs, and drops its output. Its orphans are spared, because it may
   * have started a server on purpose, as with `nohup`.
   */
  async end(): Promise<void> {
    marks.delete(this.child!);
    killAndClosePipes(this.child!);
    this.supervisor?.stop();
    await this.ended;
  }

  // oxlint-disable-next-line require-yield
  private *keepOutput(piece: Buffer): Work {
    this.keep(this.stdout, piece);
  }

  private keep(pieces: Buffer[], piece: Buffer): void {
    this.size += piece.length;
    if (this.size > MAX_OUTPUT_BYTES)
      this.failure ??= refusal("exec", this.words[0]!, "it printed more than 256 MiB", "EFBIG");
    else if (piece.length > 0) pieces.push(piece);
  }
}

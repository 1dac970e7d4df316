import type { LockOptions } from "../lock/lock-set.js";
import type { File } from "../os/file.js";
import type { Os } from "../os/os.js";
import type { Messages, Results } from "./output/output.js";
import { Scope } from "./session/scope.js";

/** All that a command works with. It knows nothing of dry runs, JSON, exit codes or yargs. */
export interface Context extends StepContext {
  /** The file API, with whatever the global options have wrapped around it. */
  os: Os;
  messages: Messages;
  /** Waits for locks, and returns the function that releases them. */
  lock(paths: readonly string[], options: LockOptions): Promise<() => void>;
  /** Runs a program with no shell. It throws unless that exits 0. */
  runProgram(words: readonly string[]): Promise<void>;
  /** Where temporary files go by default. The empty string means the system's directory. */
  tempDir: string;
  /** Removes a temporary file or directory, which a rollback will not bring back. */
  removeTemporary(path: string): void;
  /** What is removed is kept for `undo`, so a removal frees no space. */
  keepsRemoved: boolean;
}

/** The part of a context that comes from the step, or from the command line. */
export interface StepContext {
  results: Results;
  /** Reports a failure. The command goes on, and fails when it ends. */
  fail: (error: Error) => void;
  /** As `fail`, but the steps after this one still run, unless the task is atomic. */
  failLater?: (error: Error) => void;
  /** Takes clean-ups to run when the task ends. There is none on the command line. */
  task: Scope | undefined;
  /** Whether `x :=` keeps what the command returns. */
  isKept: boolean;
  /** Receives a program's standard error, if a later `expect` asks about it. */
  onStderr?: (piece: Buffer) => void;
  /** What the step before did, for `expect`. */
  previous?: PreviousStep;
  /** The task's handles, by their variables' names. */
  handles?(): [name: string, file: File][];
  signal: AbortSignal;
}

export interface PreviousStep {
  /** What it printed, without the last newline. */
  output(): string;
  errors: Error[];
  /** What its program wrote to standard error. */
  stderr: string;
}

import type { Work } from "../base/work.js";
import type { LockOptions } from "../lock/lock-set.js";
import type { File } from "../os/file.js";
import type { Os } from "../os/os.js";
import type { Messages, Results } from "./output/output.js";
import type { TestScript } from "./test-script.js";
import { Scope } from "./session/scope.js";

/** Everything that a command may use. It hides dry runs, JSON, exit codes and yargs. */
export interface Context extends StepContext {
  /** The file API, with whatever the global options have wrapped around it. */
  os: Os;
  messages: Messages;
  /** Waits for locks, and returns the function that releases them. */
  lock(paths: readonly string[], options: LockOptions): Promise<() => void>;
  /** Runs a program without a shell, and throws unless the program exits with 0. */
  runProgram(words: readonly string[], options?: ProgramOptions): Promise<void>;
  /** Starts a program, and returns its process id. A dry run returns none. */
  startProgram(words: readonly string[], options: ProgramOptions): Promise<string | undefined>;
  /** Waits for programs that `startProgram` has started: these, or else all. */
  waitForPrograms(ids: readonly string[]): Promise<void>;
  killPrograms(ids: readonly string[], signal: NodeJS.Signals): void;
  /** Where temporary files go by default. The empty string means the system's directory. */
  tempDir: string;
  /** Set in a test script or a lesson. */
  script: TestScript | undefined;
  /** Removes a temporary file or directory, which a rollback will not bring back. */
  removeTemporary(path: string): void;
  /** Whether removed files are kept for `undo`, in which case a removal frees no space. */
  keepsRemoved: boolean;
  /** The time in milliseconds since 1970. Every call in one run gives the same answer. */
  now: () => number;
}

export interface ProgramOptions {
  /** Its working directory. */
  dir?: string;
  /** Variables to add to its environment. */
  env?: Readonly<Record<string, string>>;
  stdin?: File;
  /** Open files that it inherits, each with the number that it has there. */
  descriptors?: readonly [fd: number, File][];
  /** Takes its standard output. */
  stdout?: (piece: Buffer) => Work;
  /** The milliseconds after which it is ended. */
  timeout?: number;
  /** It changes nothing, so a dry run runs it too. */
  readsOnly?: boolean;
}

/** The part of a context that the caller supplies: a task's step, or the command line. */
export interface StepContext {
  results: Results;
  /** Reports a failure. The command goes on, and fails when it ends. */
  fail: (error: Error) => void;
  /** As `fail`, but the steps after this one still run, unless the task is atomic. */
  failLater?: (error: Error) => void;
  /** Collects clean-ups to run when the task ends. Undefined on the command line. */
  task: Scope | undefined;
  /** Whether the step assigns its result with `x :=`. */
  isKept: boolean;
  /** Assigns the second name of `r, w :=`. */
  keepSecond?(file: File): void;
  /** Receives a program's standard error, if a later `expect` asks about it. */
  onStderr?: (piece: Buffer) => void;
  /** The variables that the Osfile exports to programs. */
  exported?: Readonly<Record<string, string>>;
  /** The step's failure decides a condition. */
  isCondition?: boolean;
  /** For a `call`: runs the task. */
  call?(): Promise<void>;
  /** The result of the previous step, for `expect`. */
  previous?: PreviousStep;
  /** The task's open handles, each with the name of its variable. */
  handles?(): [name: string, file: File][];
  signal: AbortSignal;
}

export interface PreviousStep {
  /** The step's standard output, without the final newline. */
  output(): string;
  errors: Error[];
  /** The standard error of the program that the step ran. */
  stderr: string;
  ranProgram: boolean;
}

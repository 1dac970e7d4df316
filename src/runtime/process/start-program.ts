// Starts another program, with no shell, and tells how it ended.
import type { ChildProcess, SpawnOptions } from "node:child_process";
import { IS_WINDOWS } from "../../base/paths.js";
import { type Errno, hasCode } from "../../kernel/errno.js";
import { Skipped } from "../skipped.js";
import type { Streams } from "./helper.js";
import { spawn } from "./spawn.js";
import { checkPassable, notStarted, ProgramError, type Surroundings } from "./start-failures.js";
import type { Supervision, Supervisor } from "./supervisor.js";
import { marks } from "./time-limit.js";

/** A program's exit code or signal, or else why it did not run as it was asked to. */
export interface Ending {
  code: number | null;
  signal: NodeJS.Signals | null;
  error?: unknown;
}

export interface StartedProgram {
  child: ChildProcess;
  ending: Promise<Ending>;
  supervisor: Supervisor | undefined;
}

/**
 * With `supervision`, this process answers the program's calls on files. A program that
 * `mayBeKilled` gets a variable of its own, by which its orphans can be found.
 */
export async function startProgram(
  words: readonly string[],
  options: SpawnOptions & Surroundings & { stdio: Streams },
  supervision: Supervision | undefined,
  mayBeKilled: boolean,
): Promise<StartedProgram> {
  const [program = "", ...args] = words;
  checkPassable(words, options);
  // The name is unique, so that the mark of an outer osfile stays.
  const mark =
    mayBeKilled &&
    process.platform === "linux" &&
    `OSFILE_PROGRAM_${process.pid}_${process.hrtime.bigint()}`;
  if (mark) options = { ...options, env: { ...options.env, [mark]: "1" } };
  let child: ChildProcess;
  let supervisor: Supervisor | undefined;
  try {
    if (supervision) {
      supervisor = new (await import("./supervisor.js")).Supervisor(words, options, supervision);
      child = supervisor.child;
    } else {
      const launch = IS_WINDOWS
        ? (await import("./windows-command.js")).launchOnWindows(program, args, options)
        : { command: program, args, options };
      child = spawn(launch.command, launch.args, launch.options);
    }
  } catch (error) {
    if (error instanceof Skipped) throw error;
    if (hasCode(error, "ERR_UNSAFE_ARGUMENT")) throw new ProgramError(program, error as Errno, 126);
    throw notStarted(program, error, options);
  }
  if (mark) marks.set(child, `${mark}=1`);
  const ending = new Promise<Ending>((resolve) => {
    child.on("error", (error) => {
      if (child.pid === undefined)
        resolve({ code: null, signal: null, error: notStarted(program, error, options) });
    });
    child.on("exit", (code, signal) => {
      const { startError, failure } = supervisor ?? {};
      resolve({
        code,
        signal,
        error: startError ? notStarted(program, startError, options) : failure,
      });
    });
  });
  return { child, ending, supervisor };
}

import { command, NOT_YET_KNOWN } from "../../src/runtime/command.js";
import {
  duration,
  flag,
  many,
  namedPath,
  optional,
  repeated,
  text,
} from "../../src/runtime/arguments/parameters.js";
import { UsageError } from "../../src/values/usage-error.js";

export const lock = command({
  name: "lock",
  summary: "Run a program under a lock, or hold a lock until the task ends",
  details:
    "The lock is a directory named PATH.lock, which the npm package proper-lockfile also honours. PATH need not exist. osfile passes signals on to the program, holds the lock until the program has ended, and exits with the program's exit code.",
  usage: ["PATH... -- PROGRAM [ARG...]", "PATH... (in a task)"],
  operands: {
    paths: many({ ...namedPath, namesMissing: "in-braces" }),
    program: { ...repeated(text), afterDashes: true },
  },
  options: {
    timeout: optional(
      duration,
      "Give up after this long, with exit code 3; 0 tries once (default: wait)",
    ),
    stale: optional(
      duration,
      "Take over a lock that nobody has refreshed for this long (default 10s)",
    ),
    flock: flag("Take a kernel lock on the file itself, as flock(1) does"),
    shared: flag("Take a shared kernel lock, which several processes can hold at once"),
  },
  examples: ["lock logs -- gzip -k notes.txt", "lock job.pid --flock --timeout 0 -- true"],
  check({ stale, flock, shared }) {
    if (stale !== undefined && (flock || shared))
      throw new UsageError("a kernel lock never goes stale, so --stale cannot apply to it");
    if (stale !== undefined && stale !== NOT_YET_KNOWN && stale < 2000)
      throw new UsageError("--stale must be 2s or more");
  },
  async run({ paths, program, ...options }, context) {
    const { task, signal } = context;
    if (program.length === 0 && !task)
      throw new UsageError("lock needs a program to run", "write lock PATH -- PROGRAM ARG...");
    const release = await context.lock(paths, { ...options, signal });
    if (program.length === 0) return task!.lockScope.defer(release);
    try {
      await context.runProgram(program);
    } finally {
      release();
    }
  },
});

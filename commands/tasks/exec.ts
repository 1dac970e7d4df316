import { command } from "../../src/runtime/command.js";
import {
  atMostOne,
  duration,
  flag,
  type Kind,
  namedPath,
  one,
  optional,
  repeated,
  text,
} from "../../src/runtime/arguments/parameters.js";
import { waitFor, type Work } from "../../src/base/work.js";
import { errno, unsupported } from "../../src/kernel/errno.js";
import { PathError } from "../../src/os/errors.js";
import type { File } from "../../src/os/file.js";
import type { Context } from "../../src/runtime/context.js";
import { withInput } from "../../src/runtime/files/open-operand.js";
import { keepOutput } from "../../src/runtime/files/program-output.js";
import { makeParents, parentsOption } from "../../src/runtime/options/parents.js";
import { markNeverStarted } from "../../src/runtime/process/never-started.js";
import { quoted, UsageError } from "../../src/values/usage-error.js";

const fileOrHandle: Kind<string | File> = { ...namedPath, label: "FILE", takesHandle: true };
const setting: Kind<[name: string, value: string]> = {
  label: "NAME=VALUE",
  parse(word) {
    const equals = word.indexOf("=");
    if (equals < 1) throw new UsageError(`${quoted(word)} is not NAME=VALUE`);
    return [word.slice(0, equals), word.slice(equals + 1)];
  },
};

const numberedHandle: Kind<string | File> = {
  ...text,
  label: "N=HANDLE",
  takesHandle: true,
  isPair: true,
};
const MAX_DESCRIPTOR = 255;

/** Pairs the values of `--fd`. While an Osfile is checked, a handle is not yet known. */
function descriptorsOf<T>(values: (string | T)[]): [fd: number, T][] {
  const pairs = new Map<number, T>();
  for (let i = 0; i < values.length; i += 2) {
    const [number, handle] = [values[i], values[i + 1]!];
    if (
      typeof number !== "string" ||
      !/^\d+$/.test(number) ||
      Number(number) > MAX_DESCRIPTOR ||
      typeof handle === "string"
    )
      throw new UsageError(
        `--fd takes a number up to ${MAX_DESCRIPTOR} and a handle`,
        "write --fd 3=$f, after f := open PATH",
      );
    if (pairs.has(Number(number))) throw new UsageError(`--fd ${number} is given twice`);
    pairs.set(Number(number), handle);
  }
  return [...pairs];
}

/** Opens the file of `--stdin` for `use`. If that fails, the program counts as never started. */
function* withProgramInput(
  context: Context,
  stdin: string | File,
  use: (input: File) => Work,
): Work {
  let isReady = false;
  try {
    yield* withInput(context, stdin, (input) => {
      if (input.stat().isDir) throw new PathError("read", input.name(), errno("EISDIR"));
      isReady = true;
      return use(input);
    });
  } catch (error) {
    throw isReady ? error : markNeverStarted(error);
  }
}

export const exec = command({
  name: "exec",
  summary: "Run a program directly, with no system shell (in a task or the shell)",
  details:
    "Put the options of exec before PROGRAM. The step fails unless the program exits 0. A dry run skips the program, a rollback cannot reverse what the program did, and --root does not confine the program.",
  go: "exec.Command",
  onlyInTask: true,
  onlyReads: ({ readsOnly, stdout }) => readsOnly && stdout === undefined,
  usage: ["PROGRAM [ARG...]"],
  operands: {
    program: one(text),
    args: repeated({ ...text, globsWith: "globs", relativeTo: "dir" }),
  },
  options: {
    dir: optional({ ...namedPath, label: "DIR" }, "Run the program in this directory"),
    env: repeated(setting, "Set this environment variable for the program"),
    stdin: optional(fileOrHandle, "Give the program this file as its standard input"),
    stdout: optional(
      fileOrHandle,
      "Write the program's output to this file; the file is replaced only if the program succeeds",
    ),
    fd: repeated(
      numberedHandle,
      "Let the program inherit this handle as descriptor N; the two share an offset",
    ),
    gzip: flag("With --stdout: compress the output"),
    ...parentsOption,
    timeout: optional(duration, "End the program after this long, and fail"),
    background: flag(
      "Do not wait for the program. The step's result is an ID for 'wait' and 'kill'. The program is stopped when the run ends",
    ),
    globs: flag("Expand unquoted globs in the program's arguments"),
    readsOnly: flag(
      "Declare that the program changes nothing, so that it runs in a dry run too and is allowed inside $(...)",
    ),
  },
  literalAfter: 1,
  examples: [
    "exec --dir web --env NODE_ENV=production npm run build",
    "exec --stdout backups/shop.sql.gz --gzip pg_dump shop",
    "revision := exec --reads-only git rev-parse HEAD",
  ],
  check({ fd, stdin, stdout, gzip, parents, timeout, background, readsOnly }) {
    for (const other of [{ stdin }, { stdout }, { readsOnly }]) atMostOne({ background, ...other });
    if (stdout === undefined && (gzip || parents))
      throw new UsageError(`${gzip ? "--gzip" : "--parents"} needs --stdout`);
    if (stdout === "-")
      throw new UsageError("--stdout needs a file", "without it, the output is printed");
    for (const [number] of descriptorsOf(fd))
      if ([stdin, stdout][number] !== undefined)
        throw new UsageError(
          `--fd ${number} and ${number === 0 ? "--stdin" : "--stdout"} exclude each other`,
        );
    if (readsOnly && fd.length > 0)
      throw new UsageError("--fd and --reads-only exclude each other");
    if (timeout === 0) throw new UsageError("--timeout must be more than 0");
  },
  run(
    { program, args, fd, dir, env, stdin, stdout, gzip, parents, timeout, readsOnly, background },
    context,
  ) {
    const words = [program, ...args];
    const descriptors = descriptorsOf<File>(fd);
    for (const [, file] of descriptors)
      file.call("exec", () => file.kernel.can.dup || unsupported());
    const options = { descriptors, dir, env: Object.fromEntries(env), timeout, readsOnly };
    if (background) return context.startProgram(words, options);
    if (stdin === undefined && stdout === undefined) return context.runProgram(words, options);
    function withOutput(input?: File): Work {
      if (stdout === undefined)
        return waitFor(context.runProgram(words, { ...options, stdin: input }));
      makeParents(context.os, { parents }, stdout);
      return keepOutput(context, stdout, gzip, (write) =>
        context.runProgram(words, { ...options, stdin: input, stdout: write }),
      );
    }
    return stdin === undefined ? withOutput() : withProgramInput(context, stdin, withOutput);
  },
});

import packageJson from "../package.json" with { type: "json" };
import {
  type Command,
  type Invocation,
  onlyReads,
  type StepCommand,
} from "../src/runtime/command.js";
import { hintAtParents } from "../src/runtime/options/parents.js";
import { exitCodeOfSignal, Interrupted } from "../src/runtime/process/interrupted.js";
import { Output } from "../src/runtime/output/output.js";
import { inSession } from "../src/runtime/session/in-session.js";
import { withAbsoluteJournal } from "../src/runtime/session/journal-home.js";
import type { ProgramError } from "../src/runtime/process/start-failures.js";
import { SignalHandler, type Signals } from "../src/runtime/process/signals.js";
import { hasCode } from "../src/kernel/errno.js";
import { IS_WINDOWS } from "../src/base/paths.js";
import { inSlices } from "../src/base/work.js";
import type { Writer } from "../src/io/interfaces.js";
import { defaultOs } from "../src/os/default-os.js";
import type { Os } from "../src/os/os.js";
import { UsageError } from "../src/values/usage-error.js";
import { fileOption } from "../src/task/load-source.js";
import { commandWords } from "./argv.js";
import { optionWords, type Request } from "./command-line.js";
import { findOsfile, OSFILE } from "./find-osfile.js";
import { readRequest } from "./read-request.js";

/** The arguments as they were typed, or with `--expand` what their globs match through `os`. */
async function expanded(
  command: Command,
  args: never,
  invocation: Invocation,
  os: Os,
): Promise<never> {
  const { expand } = invocation.settings;
  // cmd and PowerShell leave wildcards to the program, and no name on Windows can hold one.
  if (!expand && !IS_WINDOWS) return args;
  const { expandArguments } = await import("../src/runtime/globs/expand-operands.js");
  return inSlices(expandArguments(os, command, args, !expand), invocation.signals.stop);
}

function runAlone(command: StepCommand, args: never, invocation: Invocation): Promise<number> {
  const { output } = invocation;
  return inSession(
    invocation,
    onlyReads(command, args) ? "none" : "if-possible",
    async (session) => {
      let exitCode = 0;
      const given = await expanded(command, args, invocation, session.view.os);
      function withAdvice<E>(error: E): E {
        hintAtParents(session.view.untraced(), command, given, error);
        return error;
      }
      function fail(error: Error): void {
        output.error(withAdvice(error));
        exitCode = 1;
      }
      const { stop: signal } = session.signals;
      try {
        await session.execute(command, given, {
          results: output,
          fail,
          task: undefined,
          isKept: false,
          signal,
        });
      } catch (error) {
        throw withAdvice(error);
      }
      return exitCode;
    },
  );
}

/** The arguments, with the Osfile from a folder above if the command needs one and none is here. */
function withOsfile(
  { command, args, namesFile }: Request & { wants: "run" },
  invocation: Invocation,
): never {
  const { settings, host, output } = invocation;
  if (
    command.options.file !== fileOption ||
    namesFile ||
    (settings.directory ?? settings.root) !== undefined
  )
    return args;
  const file = findOsfile(host) ?? OSFILE;
  if (file !== OSFILE) output.notice(`using ${file}`);
  return { ...(args as object), file } as never;
}

function exitCodeOf(error: Error): number {
  if (error instanceof Interrupted) return exitCodeOfSignal(error.signal);

  if (hasCode(error, "ELOCKED")) return 3;
  return error instanceof UsageError ? 2 : ((error as Partial<ProgramError>).exitCode ?? 1);
}

/** What a command line takes from the process that runs it. */
export interface CommandEnvironment {
  /** The filesystem, with the working folder and standard input. */
  host: Os;
  stdout: Writer;
  stderr: Writer;
  /** For an Osfile's variables, and for the programs that it runs. */
  env: NodeJS.ProcessEnv;
  signals: Signals;
}

/**
 * Runs one command line, and returns its exit code. `-C` changes the working folder of `host`, and
 * `--umask` changes the umask of the process; neither is put back.
 */
export async function runWords(words: string[], environment: CommandEnvironment): Promise<number> {
  const { host, stdout, stderr, env, signals } = environment;
  const streams = { stdout, stderr };
  // Until the words have been read, this is for their errors.
  let output = new Output({ ...streams, json: optionWords(words).includes("--json") });
  try {
    const request = await readRequest(words, { host, output, signals });
    let exitCode: number | void = 0;
    if (request.wants === "version") {
      output.stdout.add(`${packageJson.version}\n`);
    } else if (request.wants === "help") {
      output.stdout.add(await (await import("./help.js")).helpText(request.command));
    } else {
      const { command, settings } = request;
      output = new Output({ ...streams, ...settings });
      if (settings.umask !== undefined) process.umask(settings.umask);
      if (settings.directory !== undefined) host.chdir(settings.directory);
      const programs = { stdin: "inherit", env } as const;
      const title = words.filter((word) => word !== "--undoable" && word !== "--confirm").join(" ");
      const invocation: Invocation = {
        title,
        settings: withAbsoluteJournal(settings, host.kernel),
        output,
        signals,
        host,
        // A step that runs by itself runs no others.
        steps: "run" in command ? new Map() : (await import("../commands/table.js")).STEPS,
        programs,
      };
      invocation.complete = async (typed) =>
        (await import("./complete.js")).completeCommandLine(typed, invocation);
      const args = withOsfile(request, invocation);
      const start = async (given: Invocation): Promise<number | void> =>
        "run" in command
          ? runAlone(command, args, given)
          : command.start(await expanded(command, args, given, host), given);
      exitCode = await (settings.confirm
        ? (await import("./confirm.js")).confirmed(invocation, start)
        : start(invocation));
    }
    await inSlices(output.flush(), signals.stop);
    return exitCode ?? 0;
  } catch (thrown) {
    const error = thrown as Error;
    // What was printed before the failure still counts, if it can be delivered.
    await inSlices(output.flush(), signals.stop).catch(() => {});
    // Like flock(1), `lock` leaves it to the program to say why it failed.
    if (!hasCode(error, "ERR_EXIT_STATUS") || output.json) output.error(error);
    return exitCodeOf(error);
  }
}

/** Carries out this process's command line, and returns the code to pass to `process.exit`. */
export async function runCommandLine(): Promise<number> {
  const handler = new SignalHandler();
  const exitCode = await runWords(commandWords(defaultOs), {
    host: defaultOs,
    stdout: defaultOs.stdout,
    stderr: defaultOs.stderr,
    env: process.env,
    signals: handler.signals,
  });
  await handler.prepareExit(exitCode);
  return exitCode;
}

// Explains why a program did not start.
import { childOf, hasSeparator, IS_WINDOWS, pathFrom } from "../../base/paths.js";
import { decode } from "../../base/utf8.js";
import { AT_FDCWD, O_NONBLOCK, O_RDONLY, X_OK } from "../../kernel/constants.js";
import { codeOf, Errno, errno, hasCode, ifPossible, isPossible } from "../../kernel/errno.js";
import { closing } from "../../os/closing.js";
import { defaultOs } from "../../os/default-os.js";
import { PathError } from "../../os/errors.js";
import { quoted } from "../../values/usage-error.js";
import { markNeverStarted } from "./never-started.js";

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

export interface Surroundings {
  cwd: string;
  env: NodeJS.ProcessEnv;
}

/** The file that the program's name leads to, if there is one. */
function locate(program: string, { cwd, env }: Surroundings): string | undefined {
  const dirs = hasSeparator(program) ? [""] : (env.PATH?.split(IS_WINDOWS ? ";" : ":") ?? []);
  return dirs
    .map((dir) => pathFrom(cwd, dir === "" ? program : childOf(dir, program)))
    .find((path) => isPossible(() => defaultOs.stat(path)));
}

/** What follows `#!` on a script's first line. */
function interpreterLine(path: string | undefined): string | undefined {
  const start = Buffer.alloc(256);
  const read = (): string =>
    closing(defaultOs.openFile(path!, O_RDONLY | O_NONBLOCK), (file) =>
      decode(start, 0, file.read(start) ?? 0),
    );
  return path && /^#![ \t]*([^\n]*)/.exec(ifPossible(read) ?? "")?.[1];
}

/** The error for a script whose interpreter was not found because its name ends in a carriage return. */
export function crlfError(program: string, where: Surroundings): ProgramError | undefined {
  if (IS_WINDOWS || !interpreterLine(locate(program, where))?.endsWith("\r")) return undefined;
  const cause = new Errno(
    "ENOEXEC",
    "the script has CRLF line ends, so its interpreter is not found",
  );
  return neverStarted(
    program,
    cause,
    127,
    String.raw`this step converts it: replace "\r\n" "\n" FILE`,
  );
}

function neverStarted(
  program: string,
  cause: Errno,
  exitCode: number,
  hint?: string,
): ProgramError {
  return markNeverStarted(Object.assign(new ProgramError(program, cause, exitCode), { hint }));
}

function notFound(program: string): ProgramError {
  if (hasSeparator(program)) {
    const hint =
      "a relative path starts from the working folder; a test script's own folder is $HERE";
    return neverStarted(program, errno("ENOENT"), 127, hint);
  }
  let hint: string | undefined;
  if (/^\w+=/.test(program)) hint = `write exec --env ${program} PROGRAM`;
  else if (program === "cd") hint = "write exec --dir DIR PROGRAM";
  else if (program.includes(" ")) hint = "the program and each argument are words of their own";
  return neverStarted(
    program,
    new Errno("ENOENT", "executable file not found in $PATH"),
    127,
    hint,
  );
}

/** Throws unless Node can pass on the words and the folder. It would change bytes that are not UTF-8. */
export function checkPassable(words: readonly string[], { cwd }: Surroundings): void {
  const [program = ""] = words;
  const refuse = (reason: string): ProgramError =>
    neverStarted(program, new Errno("EINVAL", reason), 1);
  if (program === "") throw refuse("a program needs a name");
  const word = words.find((each) => !each.isWellFormed() || each.includes("\0"));
  if (word !== undefined)
    throw refuse(`cannot pass ${quoted(word)}: Node passes only UTF-8 without NUL`);
  if (!IS_WINDOWS && !cwd.isWellFormed())
    throw refuse(`Node cannot start a program in ${quoted(cwd)}, whose name is not UTF-8`);
}

export function notStarted(program: string, error: unknown, where: Surroundings): ProgramError {
  if (hasCode(error, "ENOENT", "EACCES")) {
    try {
      defaultOs.kernel.faccessat(AT_FDCWD, where.cwd, X_OK);
    } catch (cause) {
      const reason = `cannot enter its working folder ${where.cwd}: ${(cause as Error).message}`;
      const exitCode = hasCode(error, "ENOENT") ? 127 : 126;
      return neverStarted(program, new Errno(codeOf(cause) ?? "ENOENT", reason), exitCode);
    }
  }
  const path = locate(program, where);
  // A directory in PATH that the user cannot search turns "not found" into EACCES.
  const isHidden = hasCode(error, "EACCES") && !hasSeparator(program) && !path;
  if (!isHidden && !hasCode(error, "ENOENT")) {
    const hint = hasCode(error, "EACCES") ? "is it executable? chmod +x makes it so" : undefined;
    return neverStarted(program, errno(codeOf(error) ?? "EINVAL"), 126, hint);
  }
  if (!path || IS_WINDOWS) return notFound(program);
  const interpreter = interpreterLine(path)?.split(/[ \t]/)[0];
  const reason = interpreter
    ? `its interpreter ${interpreter} does not exist`
    : "it exists, but the loader that it was built for does not";
  return crlfError(program, where) ?? neverStarted(program, new Errno("ENOENT", reason), 127);
}

import { command, NOT_YET_KNOWN } from "../../src/runtime/command.js";
import { parseCount } from "../../src/values/size.js";
import type { Context, PreviousStep } from "../../src/runtime/context.js";
import type { Work } from "../../src/base/work.js";
import { O_RDONLY } from "../../src/kernel/constants.js";
import { closingAfter } from "../../src/os/closing.js";
import { eachPiece } from "../../src/os/transfer.js";
import { openPath } from "../../src/runtime/files/open-operand.js";
import { Mismatch } from "../../src/runtime/mismatch.js";
import {
  atMostOne,
  choice,
  flag,
  namedPath,
  one,
  optional,
  repeated,
  text,
  type ValuesOf,
} from "../../src/runtime/arguments/parameters.js";
import { codeOf, succeeds } from "../../src/kernel/errno.js";
import { decode } from "../../src/base/utf8.js";
import { diffText, visibleLines } from "../../src/values/diff.js";
import { applyMode, formatMode, parseMode } from "../../src/values/mode.js";
import { quoted, UsageError } from "../../src/values/usage-error.js";

const FORMS = {
  output: ["TEXT"],
  stderr: ["TEXT"],
  status: ["N"],
  error: ["CODE-OR-TEXT"],
  file: ["PATH", "TEXT"],
  mode: ["PATH", "MODE"],
  exists: ["PATH"],
  missing: ["PATH"],
  tree: ["DIR", "--from GOLDEN"],
};
type Subject = keyof typeof FORMS;

const operands = {
  subject: one(choice(...(Object.keys(FORMS) as Subject[]))),
  words: repeated(text),
};
const options = {
  contains: flag("With output, stderr and file: TEXT may be a substring"),
  match: flag(
    "With output, stderr, file and error: TEXT is a regular expression; ^ and $ match at each line",
  ),
  from: optional(
    namedPath,
    "Take TEXT from this file, such as a fixture. With tree: the directory to compare with",
  ),
};
type Arguments = ValuesOf<typeof operands & typeof options>;

function patternOf(source: string): RegExp {
  try {
    return new RegExp(source, "m");
  } catch (error) {
    throw new UsageError((error as Error).message);
  }
}

const excerpt = (content: string): string[] =>
  visibleLines(content, false)
    .slice(0, 30)
    .map((line) => `  ${line.slice(0, 300)}`);

function matches(actual: string, wanted: string, { match, contains }: Arguments): boolean {
  if (match) return patternOf(wanted).test(actual);
  return contains ? actual.includes(wanted) : actual === wanted;
}

function compare(what: string, actual: string, args: Arguments, { os, script }: Context): void {
  const { subject, words, contains, match, from } = args;
  let wanted = from === undefined ? words.at(-1)! : decode(os.readFile(from));
  const losesNewline = from !== undefined && (subject !== "file" || match);
  if (losesNewline) wanted = wanted.replace(/\n$/, "");
  if (matches(actual, wanted, args)) return;
  if (from !== undefined && script && !match) {
    wanted = wanted.split("${WORK}").join(script.folder);
    if (matches(actual, wanted, args)) return;
  }
  if (match || contains) {
    const found = actual === "" ? "it is empty" : "it holds:";
    throw new Mismatch(
      `${what} does not ${match ? "match" : "contain"} ${quoted(wanted)}; ${found}`,
      excerpt(actual),
    );
  }
  const update = losesNewline && actual !== "" ? `${actual}\n` : actual;
  throw new Mismatch(`${what} is not as expected`, diffText(wanted, actual), update);
}

/** A number counts only whole, so that "exit status 1" is not found in "exit status 127". */
function mentions(text: string, part: string): boolean {
  if (!/(?:^|status )\d+$/.test(part)) return text.includes(part);
  return text
    .split(part)
    .slice(1)
    .some((rest) => !/^\d/.test(rest));
}

function expectError({ words: [wanted = ""], match }: Arguments, { previous }: Context): void {
  const { errors, stderr } = previous!;
  const texts = [...errors.map((error) => `${error.message}\n`), stderr].join("");
  if (errors.some((error) => codeOf(error) === wanted)) return;
  if (texts !== "" && (match ? patternOf(wanted).test(texts) : mentions(texts, wanted))) return;
  if (texts === "") throw new Mismatch(`expected the error ${quoted(wanted)}, but there was none`);
  const all = errors.map((error) => `${codeOf(error)}: ${error.message}\n`).join("") + stderr;
  throw new Mismatch(`expected the error ${quoted(wanted)}, but got:`, excerpt(all));
}

/** Reads in slices, so that a time-out can end the wait for a FIFO. */
function* expectFile(path: string, args: Arguments, context: Context): Work {
  const { file } = yield* openPath(context.os, path, O_RDONLY);
  const pieces: Buffer[] = [];
  const reading = eachPiece(file, function* (piece) {
    yield void pieces.push(Buffer.from(piece));
  });
  yield* closingAfter(file, reading);
  compare(path, decode(Buffer.concat(pieces)), args, context);
}

/** The previous step, which must have run a program. */
function programBefore(subject: Subject, { previous }: Context): PreviousStep {
  if (!previous!.ranProgram)
    throw new UsageError(
      `expect ${subject} needs an exec or a wait before it`,
      "expect error checks any step",
    );
  const unstarted = previous!.errors.find((error) => "neverStarted" in error);
  if (unstarted) throw unstarted;
  return previous!;
}

function expectStatus(wanted: string, { errors, stderr }: PreviousStep): void {
  const [error] = errors;
  if (error && !("exitCode" in error)) throw error;
  const actual = `${error?.exitCode ?? 0}`;
  if (Number(actual) !== parseCount(wanted))
    throw new Mismatch(
      `the exit status is ${actual}, not ${wanted}`,
      stderr ? excerpt(stderr) : [],
      actual,
    );
}

export const expect = command({
  name: "expect",
  summary: "Check output, an error, a file or a tree (in a task or the shell)",
  details:
    "'output', 'stderr', 'status' and 'error' check the previous step. 'output' and 'stderr' compare the whole text, without the final newline. 'error' matches the error's code, a part of its message, or a part of a program's standard error. 'file' compares the content exactly. 'tree' compares names, content and symlinks, but not modes or times.",
  usage: Object.entries(FORMS).map(([subject, words]) => [subject, ...words].join(" ")),
  onlyInTask: true,
  operands,
  options,
  examples: [
    'expect output "a.txt"',
    "expect error ENOENT",
    'expect file app.log "started" --contains',
    "expect mode key.pem 0600",
    "expect tree out --from golden",
  ],
  inspectsPreviousStep: ({ subject }) =>
    subject !== "file" &&
    subject !== "mode" &&
    subject !== "exists" &&
    subject !== "missing" &&
    subject !== "tree",
  refusesGlobs: ({ subject }) => subject === "exists" || subject === "missing",
  check({ subject, words, contains, match, from }) {
    if (subject === NOT_YET_KNOWN) return;
    atMostOne({ contains, match });
    const compares = subject === "output" || subject === "stderr" || subject === "file";
    if (subject === "tree" && (from === undefined || words.length !== 1))
      throw new UsageError("expect tree takes DIR --from GOLDEN");
    if (
      !compares &&
      ((from !== undefined && subject !== "tree") || (subject !== "error" && (contains || match)))
    )
      throw new UsageError(`expect ${subject} does not take this option`);
    const form = FORMS[subject].slice(0, from === undefined ? undefined : -1);
    if (words.length !== form.length)
      throw new UsageError(
        `expect ${subject} takes ${form.join(" and ") || "no TEXT beside --from"}`,
        "quote a text that has spaces",
      );
    const last = words.at(-1);
    if (last === NOT_YET_KNOWN || from !== undefined) return;
    if (subject === "mode") parseMode(last!);
    if (subject === "status") parseCount(last!);
    if (match) patternOf(last!);
    if (last === "" && (!compares || contains || match))
      throw new UsageError(`expect ${subject} with an empty word could never fail, or never hold`);
  },
  run(args, context) {
    const { os, previous } = context;
    const {
      subject,
      words: [path = "", mode = ""],
    } = args;
    if (subject === "output") return compare("the output", previous!.output(), args, context);
    if (subject === "stderr") {
      const actual = programBefore(subject, context).stderr.replace(/\n$/, "");
      return compare("the standard error", actual, args, context);
    }
    if (subject === "status") return expectStatus(path, programBefore(subject, context));
    if (subject === "tree")
      return import("../../src/testing/golden-tree.js").then(({ expectTree }) =>
        expectTree(os, path, args.from!, context.script?.folder),
      );
    if (subject === "error") return expectError(args, context);
    if (subject === "file") return expectFile(path, args, context);
    if (subject === "mode") {
      const { sys, isDir } = os.stat(path);
      const [actual, wanted] = [sys.mode, applyMode(parseMode(mode), sys.mode, isDir)].map(
        formatMode,
      );
      if (actual !== wanted)
        throw new Mismatch(`${path} has mode ${actual}, not ${wanted}`, [], actual);
      return;
    }
    const exists = succeeds(["ENOENT", "ENOTDIR"], () => os.lstat(path));
    if (exists !== (subject === "exists"))
      throw new Mismatch(`${path} ${exists ? "exists" : "does not exist"}`);
  },
});

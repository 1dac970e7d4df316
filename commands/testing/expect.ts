import { command, NOT_YET_KNOWN } from "../../src/runtime/command.js";
import type { Context } from "../../src/runtime/context.js";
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
  error: ["CODE-OR-TEXT"],
  file: ["PATH", "TEXT"],
  mode: ["PATH", "MODE"],
  exists: ["PATH"],
  missing: ["PATH"],
};
type Subject = keyof typeof FORMS;

const operands = {
  subject: one(choice(...(Object.keys(FORMS) as Subject[]))),
  words: repeated(text),
};
const options = {
  contains: flag("With output and file: TEXT may be a substring"),
  match: flag(
    "With output, file and error: TEXT is a regular expression; ^ and $ match at each line",
  ),
  from: optional(namedPath, "With output and file: take TEXT from this file, such as a fixture"),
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

function compare(
  what: string,
  actual: string,
  args: Arguments,
  { os, scriptFolder }: Context,
): void {
  const { subject, words, contains, match, from } = args;
  let wanted = from === undefined ? words.at(-1)! : decode(os.readFile(from));
  const losesNewline = from !== undefined && (subject === "output" || match);
  if (losesNewline) wanted = wanted.replace(/\n$/, "");
  if (matches(actual, wanted, args)) return;
  if (from !== undefined && scriptFolder !== undefined && !match) {
    wanted = wanted.split("${WORK}").join(scriptFolder);
    if (matches(actual, wanted, args)) return;
  }
  if (match || contains) {
    const is = actual === "" ? "empty" : "this";
    throw new Mismatch(
      `${what} does not ${match ? "match" : "contain"} ${quoted(wanted)}; it is ${is}`,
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
  throw new Mismatch(`expected the error ${quoted(wanted)}, but it is this`, excerpt(all));
}

export const expect = command({
  name: "expect",
  summary: "Check output, an error or a file (in a task or the shell)",
  details:
    "output and error check the previous step. output compares its whole output, without the final newline. error matches its error's code, or part of the message or of a program's standard error. A file's content is compared exactly.",
  usage: Object.entries(FORMS).map(([subject, words]) => [subject, ...words].join(" ")),
  onlyInTask: true,
  operands,
  options,
  examples: [
    'expect output "a.txt"',
    "expect error ENOENT",
    'expect file app.log "started" --contains',
    "expect mode key.pem 0600",
  ],
  inspectsPreviousStep: ({ subject }) =>
    subject !== "file" && subject !== "mode" && subject !== "exists" && subject !== "missing",
  refusesGlobs: ({ subject }) => subject === "exists" || subject === "missing",
  check({ subject, words, contains, match, from }) {
    if (subject === NOT_YET_KNOWN) return;
    atMostOne({ contains, match });
    const compares = subject === "output" || subject === "file";
    if (!compares && (from !== undefined || (subject !== "error" && (contains || match))))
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
    if (subject === "error") return expectError(args, context);
    if (subject === "file") return compare(path, decode(os.readFile(path)), args, context);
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

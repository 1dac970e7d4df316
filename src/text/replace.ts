// `replace`: edits each file that has a match.
import { isAscii } from "../base/name-folding.js";
import type { Work } from "../base/work.js";
import { identityOf } from "../kernel/kernel.js";
import { refusal, withHint } from "../os/errors.js";
import type { File } from "../os/file.js";
import { eachFile } from "../tree/each-file.js";
import type { Job } from "../tree/job.js";
import { Selection, type SelectOptions } from "../tree/selection.js";
import { quoted } from "../values/usage-error.js";
import { Substitution } from "./substitution.js";
import { TextFile, withFileToEdit } from "./text-file.js";

export interface ReplaceOptions extends SelectOptions {
  /** `old` is a regular expression. */
  match?: boolean;
  /** No match anywhere is no error. */
  optional?: boolean;
  /** The code page of files that are not Unicode. */
  encoding?: string;
  /** Called for each file that has a match. */
  onMatches?(path: string, count: number): void;
}

/** An edit in one of these would damage a repository. */
const VERSION_CONTROL = [".git/", ".hg/", ".svn/"];

export function* replaceText(
  outer: Job,
  [old, replacement]: [string, string],
  paths: readonly string[],
  options: ReplaceOptions,
): Work {
  const { os, notice } = outer;
  const substitution = new Substitution(old, replacement, options.match === true);
  const exclude = [options.exclude ?? []].flat();
  /** The results, so that a file which several operands lead to is edited once. */
  const written = new Set<string>();
  let [total, hasFailed] = [0, false];
  const job = {
    ...outer,
    fail(error: Error): void {
      hasFailed = true;
      outer.fail(error);
    },
  };

  function* edit(file: File, isOperand: boolean): Work {
    const path = file.name();
    if (written.has(identityOf(file.stat().sys))) return;
    const byLines = substitution.isWithinLines;
    const text = yield* TextFile.open("replace", file, { byLines, encoding: options.encoding });
    job.tally.files++;
    if (!text) return isOperand ? notice?.(`${path} is binary, and was left as it is`) : undefined;
    let [count, differs] = [0, false];
    yield* text.each((piece) => {
      const result = substitution.apply(piece);
      count += result.count;
      differs ||= result.text !== piece;
    });
    total += count;
    if (differs) {
      yield* text.rewrite(job, (piece) => substitution.apply(piece).text);
      written.add(identityOf(os.stat(path).sys));
    }
    if (text.isGuessed && (differs || isOperand) && !isAscii(old + replacement))
      notice?.(
        `${path} is not UTF-8, and was read as ${text.codec.name}; --encoding names another code page`,
      );
    if (count > 0) options.onMatches?.(path, count);
  }

  const editPath = (path: string, isOperand: boolean): Work =>
    withFileToEdit("replace", os, path, (file) => edit(file, isOperand));
  yield* eachFile(job, paths, new Selection(options), {
    inTrees: new Selection({ ...options, exclude: [...exclude, ...VERSION_CONTROL] }),
    onOperand: (path) => editPath(path, true),
    onFound: ({ prefix }, name) => editPath(prefix + name, false),
  });
  if (total === 0 && !options.optional && !hasFailed)
    throw withHint(
      refusal(
        "replace",
        paths.length === 1 ? paths[0]! : `${paths[0]} ...`,
        `nothing matches ${quoted(old)}`,
        "ERR_NO_MATCH",
      ),
      options.match
        ? "--optional allows that"
        : "--optional allows that, and --match reads OLD as a regular expression",
    );
}

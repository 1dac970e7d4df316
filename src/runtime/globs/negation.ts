// Other tools read `!pattern` as "except these". Here `!` is an ordinary character, so such a word
// would exclude nothing, and the other words would remove or move the files it was meant to
// protect.
import { elementsOf, SEPARATOR, startsWithPath } from "../../base/paths.js";
import { ifPossible } from "../../kernel/errno.js";
import { refusal, withHint } from "../../os/errors.js";
import type { Os } from "../../os/os.js";
import { matchesPath, parseGlob } from "../../values/glob.js";
import { quoted, UsageError } from "../../values/usage-error.js";
import type { Kind } from "../arguments/parameters.js";
import type { Messages } from "../output/output.js";

const REASON = "names no file, and ! does not negate a pattern";
const HINT =
  "remove-all, move and copy leave entries out with --exclude GLOB; write ./!NAME for a plain name";

/** Whether an element starts with `!`, or is bash's `!(pattern)`. A first `./` makes a `!` plain. */
export function looksNegated(text: string): boolean {
  if (text.includes("!(")) return true;
  return !startsWithPath(text, ".") && elementsOf(text).some((name) => name.startsWith("!"));
}

/** A usage error if the command accepts missing paths, and otherwise ENOENT. */
export function negationError(op: string, kind: Kind<unknown>, text: string): Error {
  return kind.mayMatchNothing
    ? new UsageError(`${op}: ${quoted(text)} ${REASON}`, HINT)
    : withHint(refusal(op, text, `it ${REASON}`, "ENOENT"), HINT);
}

/** Throws if the word looks negated, unless the element with the `!` is a file's real name. */
export function refuseNegatedPath(os: Os, op: string, kind: Kind<unknown>, text: string): void {
  if (!looksNegated(text)) return;
  const end = text.indexOf(SEPARATOR, text.lastIndexOf("!"));
  const element = end < 0 ? text : text.slice(0, end);
  if (!ifPossible(() => os.lstat(element))) throw negationError(op, kind, text);
}

/**
 * Checks the globs of one selection option for negation. A `!` may be meant literally, so it only
 * gets a notice. With `isStrict`, it is an error if another glob selects what it tries to exclude.
 */
export function checkNegatedGlobs(
  messages: Messages,
  option: string,
  globs: readonly string[],
  isStrict: boolean,
): void {
  const picks = (path: string): boolean =>
    globs.some((glob) =>
      parseGlob(glob).some(({ segments }) => matchesPath(segments, elementsOf(path))),
    );
  for (const glob of globs.filter(looksNegated)) {
    const message = `${option} ${quoted(glob)}: ! is a plain character, and does not negate a pattern`;
    const advice = option === "--exclude" ? "--name picks entries" : "--exclude leaves entries out";
    const hint = `${advice}; write \\! for a name that has a !`;
    if (isStrict && picks(glob.replace(/^!/, ""))) throw new UsageError(message, hint);
    messages.notice(`${message}; ${hint}`);
  }
}

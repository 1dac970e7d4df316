import { codeOf } from "../../kernel/errno.js";
import { JOURNAL_REMOVAL_HINT } from "../../kernel/reserved-names.js";
import { wrap } from "../../values/wrap.js";

/** The optional fields of an error that the report shows. */
interface Details {
  op?: string;
  syscall?: string;
  path?: string;
  old?: string;
  new?: string;
  hint?: string;
  file?: string;
  line?: number;
  column?: number;
  source?: string;
  diff?: string[];
}

const MAX_SOURCE = 200;
/** With its label, a hint fits a terminal of 80 columns. */
const HINT_WIDTH = 71;

/** Default hints, keyed by operation and error code. */
const HINTS: Record<string, string> = {
  "rename EXDEV": "rename stays within one filesystem; move goes across them",
  "rename EEXIST":
    "as in Go, rename never replaces a directory, and NEW is the whole new name; see move --into",
  "remove ENOTEMPTY": "remove-all removes a directory with what it holds",
  "unlinkat ENOTEMPTY": `something was put there meanwhile, or it holds a journal; ${JOURNAL_REMOVAL_HINT}`,
  "mkdir ENOENT": "mkdir-all also creates missing parents",
  "mkdir EEXIST": "mkdir-all accepts a directory that exists",
  "read EISDIR": "read-dir and walk list a directory",
  "read EBADF": "the handle is closed, or was opened without O_RDONLY or O_RDWR",
  "write EBADF": "the handle is closed, or was opened without O_WRONLY or O_RDWR",
  "symlink EEXIST": "--replace switches a symlink that exists",
  "link EXDEV": "a hard link stays within one filesystem; symlink goes across them",
  "chown EPERM": "only root can give a file away, or to a group that the owner is not in",
};

/**
 * Merges a step's error, which has the source position, with its cause, which has the operation.
 */
function detailsOf(error: Error): Details {
  return { ...(error.cause as Details | undefined), ...(error as Details) };
}

function hintFor(error: Error): string | undefined {
  const { hint, op } = detailsOf(error);
  if (codeOf(error) === "ERR_PATH_ESCAPES")
    return "under --root a path is relative, and neither .. nor a symlink may lead out";
  return hint ?? HINTS[`${op} ${codeOf(error)}`];
}

/** The error's message, and after it the name of its errno, if it has one. */
export function withErrnoName(error: Error): string {
  const code = codeOf(error) ?? "";
  return /^E[A-Z\d]+$/.test(code) ? `${error.message} (${code})` : error.message;
}

export function errorLines(error: Error, { showsCode = false, wraps = false } = {}): string[] {
  const { line, column = 1, source, diff = [] } = detailsOf(error);
  const lines = [`osfile: ${showsCode ? withErrnoName(error) : error.message}`];
  if (source !== undefined) {
    const from = Math.max(0, column - MAX_SOURCE / 2);
    const shown = source.slice(from, from + MAX_SOURCE).replaceAll("\t", " ");
    lines.push(`  ${line} | ${shown}`);
    lines.push(`  ${" ".repeat(String(line).length)} | ${" ".repeat(column - 1 - from)}^`);
  }
  for (const text of diff) lines.push(`  ${text}`.trimEnd());
  const hint = hintFor(error);
  const hints = hint === undefined ? [] : wraps ? wrap(hint, HINT_WIDTH) : [hint];
  return [...lines, ...hints.map((text, i) => `  ${i === 0 ? "hint:" : "     "} ${text}`)];
}

export function errorFields(error: Error): object {
  const { op, syscall, path, old, new: newName, file, line, column, diff } = detailsOf(error);
  return {
    op: op ?? syscall ?? null,
    path: path ?? old ?? null,
    code: codeOf(error) ?? "ERR_INTERNAL",
    message: error.message,
    old,
    new: newName,
    file,
    line,
    column,
    diff: diff?.length ? diff : undefined,
    hint: hintFor(error),
  };
}

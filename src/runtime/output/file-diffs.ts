// `--diff`: at the end of a dry run, shows how the text files would differ from what they are now.
import { createTwoFilesPatch, FILE_HEADERS_ONLY } from "diff";
import { clean, parentOf, startsWithPath } from "../../base/paths.js";
import type { Work } from "../../base/work.js";
import type { Change } from "../../kernel/change.js";
import { ifPossible } from "../../kernel/errno.js";
import { isFailure } from "../../os/errors.js";
import { isRegular } from "../../os/file-mode.js";
import type { Os } from "../../os/os.js";
import { TextFile, withFileToEdit } from "../../text/text-file.js";
import type { UnknownContent } from "../../wrappers/dry-run/unknown-content.js";
import type { Output } from "./output.js";
import { styleOfDiff } from "./style.js";

const MAX_BYTES = 4 * 2 ** 20;
/** Finding a diff takes time with the square of its length. */
const MAX_CHANGED_LINES = 5000;
const NO_FILE = "/dev/null";
const WRITES = ["create", "replace", "write", "truncate"];

/** The paths that got new content, by the names that they have in the end. */
function writtenPaths(changes: readonly Change[]): Set<string> {
  const paths = new Set<string>();
  /** The directories that hold any of them, so that most renames need no search. */
  const above = new Set<string>();
  function add(path: string): void {
    paths.add(path);
    for (let up = parentOf(path); !above.has(up); up = parentOf(up)) above.add(up);
  }
  for (const { change, path: given, to, replaces } of changes) {
    const path = clean(given);
    if (WRITES.includes(change)) add(path);
    if (change !== "rename") continue;
    if (paths.delete(path) || replaces) add(clean(to!));
    for (const inner of above.has(path) ? [...paths] : [])
      if (startsWithPath(inner, path) && paths.delete(inner))
        add(clean(to! + inner.slice(path.length)));
  }
  return paths;
}

/** A file's text. It is null if there is no file, and undefined if it is not text that can be shown. */
function* textAt(os: Os, path: string): Work<string | null | undefined> {
  const info = ifPossible(() => os.stat(path));
  if (!info || !isRegular(info.mode)) return null;
  if (info.size > MAX_BYTES) return undefined;
  try {
    return yield* withFileToEdit("read", os, path, function* (file) {
      let whole: string | undefined;
      yield* (yield* TextFile.open("read", file, {}))?.each((text) => (whole = text)) ?? [];
      return whole;
    });
  } catch (error) {
    if (!isFailure(error)) throw error;
    return undefined;
  }
}

export function* printDiffs(
  changes: readonly Change[],
  before: Os,
  after: Os,
  unknown: UnknownContent,
  output: Output,
): Work {
  for (const path of writtenPaths(changes)) {
    const [old, text] = [yield* textAt(before, path), yield* textAt(after, path)];
    yield* output.flush();
    if (unknown.endStep()) {
      output.notice(`no diff for ${path}: its content comes from a program that did not run`);
      continue;
    }
    if (text === null || (old === null && !text) || (old === text && text !== undefined)) continue;
    const options = {
      context: 3,
      maxEditLength: MAX_CHANGED_LINES,
      headerOptions: FILE_HEADERS_ONLY,
    };
    const diff =
      old === undefined || text === undefined
        ? undefined
        : createTwoFilesPatch(
            old === null ? NO_FILE : path,
            path,
            old ?? "",
            text,
            undefined,
            undefined,
            options,
          );
    if (diff === undefined) {
      output.notice(
        `no diff for ${path}: it is binary or unreadable, or it or its change is too large`,
      );
      continue;
    }
    output.record({ path, diff });
    for (const line of diff.slice(0, -1).split("\n"))
      output.diffLine(line, styleOfDiff(`${line[0]} `));
  }
  yield* output.flush();
}

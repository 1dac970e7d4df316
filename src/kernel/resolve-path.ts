// The symlink resolver. Each caller supplies a `PathWalker`, which looks names up and tracks the
// current position.
import { elementsOf, endsInSeparator, hasRoot, rootOf } from "../base/paths.js";
import { MAX_LINKS } from "./constants.js";
import { errno } from "./errno.js";

export interface PathWalker {
  /** Goes to the root, because the path or a symlink's target is absolute. */
  goToRoot(root: string): void;
  /**
   * Moves to `name`, which may be `.` or `..`. If `name` is a symlink to be followed, returns its
   * target instead of moving. `endsInSlash` is true only for a last element that a separator
   * follows.
   */
  step(name: string, isLast: boolean, endsInSlash: boolean): string | undefined;
  /** How many symlinks may be followed. Default: Linux's limit. */
  maxLinks?: number;
  /** The error to throw when `maxLinks` is exceeded. Default: ELOOP. */
  tooManyLinks?: Error;
}

/** Walks `path` one element at a time, expanding each symlink that `walker.step` reports. */
export function resolvePath(path: string, walker: PathWalker): void {
  const { maxLinks = MAX_LINKS } = walker;
  /** The elements that are still to be walked, last first. */
  const pending: string[] = [];
  let endsInSlash = false;
  let links = 0;

  function insert(text: string): void {
    if (hasRoot(text)) walker.goToRoot(rootOf(text));
    endsInSlash ||= pending.length === 0 && endsInSeparator(text);
    for (const name of elementsOf(text).reverse()) pending.push(name);
  }

  insert(path);
  while (pending.length > 0) {
    const name = pending.pop()!;
    const isLast = pending.length === 0;
    const target = walker.step(name, isLast, isLast && endsInSlash);
    if (target === undefined) continue;
    if (++links > maxLinks) throw walker.tooManyLinks ?? errno("ELOOP");
    insert(target);
  }
}

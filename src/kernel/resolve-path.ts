// The one walk of a path through its symlinks. Each user brings its own way to look a name up, and
// keeps its own record of where the walk has got to.
import { elementsOf, endsInSeparator, isAbs, rootOf } from "../base/paths.js";
import { MAX_LINKS } from "./constants.js";
import { errno } from "./errno.js";

export interface PathWalker {
  /** Goes to the root, because the path or a symlink's target is absolute. */
  goToRoot(root: string): void;
  /**
   * Goes to `name`, which may be `.` or `..`. If that is a symlink to be followed, it stays where
   * it is and returns the link's target. `endsInSlash` is true only for the last element, if a
   * separator follows it.
   */
  step(name: string, isLast: boolean, endsInSlash: boolean): string | undefined;
  /** How many symlinks may be followed. Default: Linux's limit. */
  maxLinks?: number;
  /** Thrown past that limit. Default: ELOOP. */
  tooManyLinks?: Error;
}

export function resolvePath(path: string, walker: PathWalker): void {
  const { maxLinks = MAX_LINKS } = walker;
  /** The elements that are still to be walked, last first. */
  const pending: string[] = [];
  let endsInSlash = false;
  let links = 0;

  function insert(text: string): void {
    if (isAbs(text)) walker.goToRoot(rootOf(text));
    endsInSlash ||= pending.length === 0 && endsInSeparator(text);
    for (const name of elementsOf(text).reverse()) pending.push(name);
  }

  insert(path);
  for (let name; (name = pending.pop());) {
    const isLast = pending.length === 0;
    const target = walker.step(name, isLast, isLast && endsInSlash);
    if (target === undefined) continue;
    if (++links > maxLinks) throw walker.tooManyLinks ?? errno("ELOOP");
    insert(target);
  }
}

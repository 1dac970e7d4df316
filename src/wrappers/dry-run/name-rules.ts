// Which names a directory of the overlay takes for equal. A dry run may create nothing to find that
// out, so it looks up other spellings of names that are there.
import { caseless, composed, inOtherCase, inOtherForm } from "../../base/name-folding.js";
import { IS_WINDOWS } from "../../base/paths.js";
import {
  entryAt,
  type EntryPath,
  isFoundRespelled,
  isSameEntry,
} from "../../kernel/equal-names.js";
import { ifPossible } from "../../kernel/errno.js";
import type { RealFiles, RealPath } from "./real-files.js";

interface Folder {
  real?: RealPath;
}

type Difference = "case" | "form";

const IS_MACOS = process.platform === "darwin";
const RESPELL = { case: inOtherCase, form: inOtherForm };
/** What is assumed where no name on the disk can tell. */
const IS_USUALLY_IGNORED = { case: IS_WINDOWS || IS_MACOS, form: IS_MACOS };
/** NTFS has this file at its top even when it lists nothing. */
const UNLISTED_NAME = "$UpCase";

export class NameRules<T extends Folder> {
  private readonly answers = { case: new WeakMap<T, boolean>(), form: new WeakMap<T, boolean>() };

  constructor(
    private readonly files: RealFiles,
    /** The directory above, if that is on the same mount. */
    private readonly above: (directory: T) => T | undefined,
  ) {}

  /** Whether two names, which share their `foldName`, are one name in the directory. */
  areEqual(directory: T, a: string, b: string): boolean {
    const { kernel } = this.files;
    if (directory.real) {
      const [first, second] = [this.pathOf(directory.real, a), this.pathOf(directory.real, b)];
      if (entryAt(kernel, first) ?? entryAt(kernel, second))
        return isSameEntry(kernel, first, second);
    }
    if (composed(a) === composed(b)) return this.ignores("form", directory);
    // Windows and FAT compare letter by letter, so that `ß` is not `ss`.
    if (caseless(a) === caseless(b) && a.length === b.length)
      return this.ignores("case", directory);
    return (
      caseless(composed(a)) === caseless(composed(b)) &&
      this.ignores("case", directory) &&
      this.ignores("form", directory)
    );
  }

  private ignores(difference: Difference, start: T): boolean {
    const answers = this.answers[difference];
    let answer: boolean | undefined;
    for (let up: T | undefined = start; up; up = this.above(up)) {
      answer = answers.get(up) ?? (up.real && this.ask(difference, up.real));
      if (answer !== undefined) break;
    }
    answer ??= IS_USUALLY_IGNORED[difference];
    answers.set(start, answer);
    return answer;
  }

  private ask(difference: Difference, real: RealPath): boolean | undefined {
    const { kernel } = this.files;
    const respell = RESPELL[difference];
    const entries = ifPossible(() => this.files.list(real)) ?? [];
    const sample = entries.find(({ name }) => respell(name) !== name);
    if (sample) return isFoundRespelled(kernel, this.pathOf(real, sample.name), respell);
    if (respell(UNLISTED_NAME) === UNLISTED_NAME) return undefined;
    if (!entryAt(kernel, this.pathOf(real, UNLISTED_NAME))) return undefined;
    return entryAt(kernel, this.pathOf(real, respell(UNLISTED_NAME))) !== undefined;
  }

  private pathOf(directory: RealPath, name: string): EntryPath {
    const { dir, path } = this.files.child(directory, name);
    return [dir, path];
  }
}

import { command } from "../../src/runtime/command.js";
import { flag, one, path } from "../../src/runtime/arguments/parameters.js";
import {
  childOf,
  isEntryName,
  lastElement,
  parentOf,
  trimSeparators,
} from "../../src/base/paths.js";
import { absolute, realPath } from "../../src/filepath/absolute.js";
import { rel } from "../../src/filepath/lexical.js";
import { tolerating } from "../../src/kernel/errno.js";
import type { Os } from "../../src/os/os.js";
import { replaceSymlink } from "../../src/os/replace-symlink.js";
import { makeParents, parentsOption } from "../../src/runtime/options/parents.js";

/** The way from the directory that really holds `link` to `target`, which need not exist. */
function relativeTarget(os: Os, target: string, link: string): string {
  const locate = (): string =>
    isEntryName(lastElement(target))
      ? childOf(realPath(os, parentOf(target)), lastElement(target))
      : realPath(os, target);
  return rel(realPath(os, parentOf(link)), tolerating(["ENOENT"], locate) ?? absolute(os, target));
}

export const symlink = command({
  name: "symlink",
  summary: "Create NEW as a symlink to OLD",
  details: "A relative OLD is resolved from the directory that holds NEW. OLD need not exist.",
  go: "os.Symlink",
  operands: { old: one(path), new: one(path) },
  options: {
    replace: flag(
      "If NEW is already a symlink, replace it atomically; other kinds of file are never replaced",
    ),
    relative: flag(
      "Resolve OLD from the working directory, and store it as a path relative to NEW's directory",
    ),
    ...parentsOption,
  },
  examples: [
    "symlink releases/v2 next",
    "symlink releases/v2 current --replace",
    "symlink notes.txt links/notes --relative --parents",
  ],
  run(args, { os }) {
    makeParents(os, args, trimSeparators(args.new));
    const target = args.relative ? relativeTarget(os, args.old, args.new) : args.old;
    if (args.replace) replaceSymlink(os, target, args.new);
    else os.symlink(target, args.new);
  },
});

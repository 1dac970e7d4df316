import { command, NOT_YET_KNOWN } from "../../src/runtime/command.js";
import { choice, namedPath, one, optional } from "../../src/runtime/arguments/parameters.js";
import { toSlash } from "../../src/base/paths.js";
import { absolute, realPath } from "../../src/filepath/absolute.js";
import { base, dir, ext, rel } from "../../src/filepath/lexical.js";
import type { Os } from "../../src/os/os.js";
import { UsageError } from "../../src/values/usage-error.js";

function stem(path: string): string {
  const name = base(path);
  const kept = name.slice(0, name.length - ext(name).length);
  return /^\.*$/.test(kept) ? name : kept;
}

const PARTS = {
  base,
  dir,
  ext,
  stem,
  abs: (path, os) => absolute(os, path),
  real: (path, os) => realPath(os, path),
  rel: (path, os, from) => rel(absolute(os, from), absolute(os, path)),
} satisfies Record<string, (path: string, os: Os, from: string) => string>;

export const path = command({
  name: "path",
  summary: "Print a part of a path, or the path in another form",
  details:
    "For logs/app.tar.gz, 'base' prints app.tar.gz, 'dir' prints logs, 'ext' prints .gz and 'stem' prints app.tar. The stem of .profile is .profile. 'abs' prints the absolute path, and 'real' prints the absolute path with symlinks resolved. 'rel' prints the path relative to --from. Only 'real' needs the file to exist.",
  go: "filepath.Base, Dir, Ext, Abs, EvalSymlinks, Rel",
  onlyReads: true,
  buildsText: true,
  usage: ["base|dir|ext|stem|abs|real|rel PATH"],
  operands: {
    part: one(choice(...(Object.keys(PARTS) as (keyof typeof PARTS)[]))),
    path: one(namedPath),
  },
  options: {
    from: optional(
      { ...namedPath, label: "DIR" },
      "With 'rel': the directory that the result is relative to (default: the working folder)",
    ),
  },
  examples: ["path real current", "path stem notes.txt", "path rel logs/app.log --from reports"],
  check({ part, from }) {
    if (from !== undefined && part !== "rel" && part !== NOT_YET_KNOWN)
      throw new UsageError("--from applies only to path rel");
  },
  run({ part, path, from = "." }, { os, results }) {
    const found = PARTS[part](path, os, from);
    // As elsewhere on Windows, a path is printed with backslashes only if it was given with them.
    const text = toSlash(path) === path ? toSlash(found) : found;
    results.item(text, { path, text });
  },
});

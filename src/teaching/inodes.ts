// Draws a directory as what it is: a table that maps names to inodes.
import { asDirectory, childOf, isDots } from "../base/paths.js";
import type { Work } from "../base/work.js";
import { S_IFDIR, S_IFLNK } from "../kernel/constants.js";
import { ifPossible } from "../kernel/errno.js";
import { typeOf } from "../kernel/kernel.js";
import { each } from "../os/each.js";
import type { Context } from "../runtime/context.js";
import { typeName } from "../runtime/output/file-fields.js";
import { alignColumns } from "./table.js";

export function* drawInodes(context: Context, dir: string, depth: number): Work {
  const { os, results } = context;
  const listed = os.readDir(dir).map(({ name }) => name);
  const entries = [".", "..", ...listed].flatMap((name) => {
    const path = childOf(dir, name);
    // Under --root, the top's ".." cannot be reached.
    const stat = name === ".." ? ifPossible(() => os.lstat(path).sys) : os.lstat(path).sys;
    if (!stat) return [];
    const target = typeOf(stat) === S_IFLNK ? os.readlink(path) : undefined;
    const fields = {
      dir,
      name,
      ino: String(stat.ino),
      nlink: stat.nlink,
      type: typeName(stat),
      target,
    };
    return { path, fields, isBelow: typeOf(stat) === S_IFDIR && !isDots(name) };
  });
  const [heading, ...rows] = alignColumns([
    ["name", "inode", "links", "type"],
    ...entries.map(({ fields: { name, ino, nlink, type, target } }) => [
      name,
      ino,
      `${nlink}`,
      target === undefined ? type : `${type} to ${target}`,
    ]),
  ]);
  results.line(asDirectory(dir), "strong");
  results.line(heading!, "faint");
  entries.forEach(({ fields }, i) => results.item(rows[i]!, fields));
  yield;
  const below = depth > 0 ? entries.filter(({ isBelow }) => isBelow) : [];
  yield* each(
    below.map(({ path }) => path),
    context,
    (path) => drawInodes(context, path, depth - 1),
  );
}

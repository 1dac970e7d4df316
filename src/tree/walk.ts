import { AT_FDCWD } from "../kernel/constants.js";
import { typeOf } from "../kernel/kernel.js";
import type { Work } from "../kernel/work.js";
import { joinPrefix } from "../filepath/lexical.js";
import { Directory } from "../os/directory.js";
import { traverse } from "../os/traverse.js";
import type { Job } from "./job.js";

export function walkTree(
  { os, fail }: Job,
  root: string,
  visit: (path: string, type: number) => void,
): Work {
  const top = { name: root, type: typeOf(os.lstat(root).sys) };
  return traverse(
    Directory.base(os.kernel, AT_FDCWD),
    top,
    {
      leaf: (parent, name, type) => visit(parent.prefix + name, type),
      enter(folder) {
        if (folder.depth === 0) folder.prefix = joinPrefix(root);
        visit(folder.path, 0o040000);
        return true;
      },
      failed: fail,
    },
    { sorted: true },
  );
}

import { command } from "../../src/runtime/command.js";
import { each } from "../../src/os/each.js";
import { defaulted, flag, pathOrHandle } from "../../src/runtime/arguments/parameters.js";
import { tolerating } from "../../src/kernel/errno.js";
import { childOf } from "../../src/base/paths.js";
import { sortByName } from "../../src/base/utf8.js";
import { fromUnixMode } from "../../src/os/file-mode.js";
import { File } from "../../src/os/file.js";
import { fileFields, fileLine, TYPE_NAMES } from "../../src/runtime/output/file-fields.js";

const typeNames = new Map(
  Object.entries(TYPE_NAMES).map(([type, name]) => [fromUnixMode(Number(type)), name]),
);

export const readDir = command({
  name: "read-dir",
  summary: "List a directory, sorted by name",
  go: "os.ReadDir",
  onlyReads: true,
  operands: { dir: defaulted(pathOrHandle, ".") },
  options: { long: flag("Describe each entry, as lstat does", "l") },
  examples: ["read-dir logs", "read-dir --long"],
  run({ dir, long }, context) {
    const { os, results } = context;
    const entries = dir instanceof File ? sortByName(dir.readDir()) : os.readDir(dir);
    return each(entries, context, (entry) => {
      const { name, isDir } = entry;
      const path = childOf(dir instanceof File ? dir.name() : dir, name);
      if (!long) return results.item(name, { path, name, type: typeNames.get(entry.type), isDir });
      const fields = tolerating(["ENOENT"], () => fileFields(path, entry.info()));
      if (fields) results.item(fileLine(fields, name), fields);
    });
  },
});

import { command, type Signature, type StepCommand } from "../command.js";
import { each } from "../../os/each.js";
import { choice, many, optional, pathOrHandle } from "../arguments/parameters.js";
import { File } from "../../os/file.js";
import { FIELD_NAMES, fileFields, fileLine } from "../output/file-fields.js";

/** Builds `stat` or `lstat`, which differ only in the call that they make. */
export function statCommand(
  about: Pick<Signature, "summary" | "go" | "examples"> & { name: "stat" | "lstat" },
): StepCommand {
  return command({
    ...about,
    onlyReads: true,
    details: `Each line has the mode, link count, owner, size, modification time and path. --field takes one of ${FIELD_NAMES.join(", ")}.`,
    operands: { paths: many(pathOrHandle) },
    options: {
      field: optional({ ...choice(...FIELD_NAMES), label: "FIELD" }, "Print only this field"),
    },
    run: ({ paths, field }, context) =>
      each(paths, context, (operand) => {
        const { os, results } = context;
        const target = operand === "-" ? os.stdin : operand;
        const fields =
          target instanceof File
            ? fileFields(target.name(), target.stat())
            : fileFields(target, os[about.name](target));
        if (field)
          results.item(String(fields[field]), { path: fields.path, [field]: fields[field] });
        else results.item(fileLine(fields, fields.path), fields);
      }),
  });
}

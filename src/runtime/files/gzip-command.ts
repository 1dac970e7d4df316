// What `gzip` and `gunzip` share.
import { type Conversion, convertFiles, type GunzipOptions } from "../../archive/gzip-files.js";
import type { Work } from "../../base/work.js";
import { each } from "../../os/each.js";
import { count, flag, type Kind } from "../arguments/parameters.js";
import { UsageError } from "../../values/usage-error.js";
import type { Context } from "../context.js";
import { selectionOptions } from "../options/selection.js";
import { withInput } from "./open-operand.js";
import { treeJob } from "./tree-job.js";

export const gzipOptions = {
  keep: flag("Keep the source", "k"),
  force: flag("Overwrite an existing output file, and accept a source that has hard links", "f"),
  recursive: flag("Process every file below a directory. Any selection option implies this", "R"),
  ...selectionOptions,
};

export function levelUpTo(highest: number): Kind<number> {
  return {
    label: "N",
    parse(word) {
      const level = count.parse(word);
      if (level > highest) throw new UsageError(`it must be from 0 to ${highest}`);
      return level;
    },
  };
}

export function* runConversion(
  conversion: Conversion,
  { paths, ...options }: GunzipOptions & { paths: string[] },
  context: Context,
): Work {
  const { results } = context;
  const doing = conversion.op === "gzip" ? "compressing" : "decompressing";
  yield* treeJob(context, doing, (job) =>
    each(paths, job, function* (path) {
      if (path !== "-") return yield* convertFiles(job, conversion, [path], options);
      yield* withInput(context, path, (file) =>
        conversion.convert(file, (piece) => results.content(piece, path)),
      );
      yield* results.content(Buffer.alloc(0), path);
    }),
  );
}

import { command } from "../../src/runtime/command.js";
import { many, pathOrHandle } from "../../src/runtime/arguments/parameters.js";
import { each } from "../../src/os/each.js";
import { withInput } from "../../src/runtime/files/open-operand.js";
import { cachedPages } from "../../src/teaching/page-cache.js";
import { counted } from "../../src/values/size.js";

export const dirty = command({
  name: "dirty",
  summary: "Count a file's cached pages that are not yet on the device",
  details: "The count comes from cachestat(2), which needs Linux 6.5 or later.",
  onlyReads: true,
  operands: { paths: many(pathOrHandle) },
  options: {},
  examples: ["dirty notes.txt"],
  run: ({ paths }, context) =>
    each(paths, context, (operand) =>
      withInput(context, operand, function* (file) {
        const [path, { pages, dirty }] = [file.name(), cachedPages(file)];
        const text = `${path}: ${dirty} of ${counted(pages, "cached page")} not yet on the device`;
        yield context.results.item(text, { path, pages, dirty });
      }),
    ),
});

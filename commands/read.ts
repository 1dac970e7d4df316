import { ifPossible } from "../src/kernel/errno.js";
import { refusal } from "../src/os/errors.js";
import { sameFile } from "../src/os/file-info.js";
import { isRegular } from "../src/os/file-mode.js";
import { File } from "../src/os/file.js";
import { command, type Context } from "../src/command/command.js";
import { each } from "../src/os/each.js";
import { many, pathOrHandle } from "../src/command/parameters.js";
import { eachPiece } from "../src/os/transfer.js";
import { withInput } from "./shared/open-operand.js";

/** `read f >> f` would read what it writes, until the disk was full. */
function refuseFeedback(file: File, { session }: Context): void {
  const { writer } = session.output.stdout;
  const output = writer instanceof File ? ifPossible(() => writer.stat()) : undefined;
  if (output && isRegular(output.mode) && output.size > 0 && sameFile(output, file.stat())) {
    throw refusal("read", file.name(), "it is the same file as standard output");
  }
}

export const read = command({
  name: "read",
  summary: "Print a file's content",
  go: "File.Read",
  operands: { paths: many(pathOrHandle) },
  options: {},
  examples: ["read notes.txt"],
  run: ({ paths }, context) =>
    each(paths, context, (operand) =>
      withInput(context, operand, function* (file) {
        refuseFeedback(file, context);
        yield* eachPiece(file, (piece) => context.results.content(piece, file.name()));
        yield* context.results.content(Buffer.alloc(0), file.name());
      }),
    ),
});

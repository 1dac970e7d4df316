// `exec --stdout`: puts a program's output into a file.
import { waitFor, type Work } from "../../base/work.js";
import { gzipping } from "../../compression/deflate.js";
import type { Write } from "../../compression/streams.js";
import { O_WRONLY } from "../../kernel/constants.js";
import { ifPossible } from "../../kernel/errno.js";
import { isSpecial } from "../../kernel/kernel.js";
import { closingAfter } from "../../os/closing.js";
import { File } from "../../os/file.js";
import { replaceFile } from "../../os/replace-file.js";
import { writeAll } from "../../os/transfer.js";
import type { Context } from "../context.js";
import { openPath } from "./open-operand.js";

/** A path is replaced only once `run` has succeeded. A handle, a device or a FIFO is written directly. */
export function* keepOutput(
  { os, messages }: Context,
  target: string | File,
  compresses: boolean,
  run: (write: Write) => Promise<void>,
): Work {
  function* fill(file: File): Work {
    const write: Write = (bytes) => writeAll(file, bytes);
    const gzip = compresses ? yield* gzipping(write) : undefined;
    yield* waitFor(run(gzip?.write ?? write));
    if (gzip) yield* gzip.end();
  }
  if (target instanceof File) return yield* fill(target);
  const old = ifPossible(() => os.stat(target).sys);
  if (old && isSpecial(old)) {
    const { file } = yield* openPath(os, target, O_WRONLY);
    return yield* closingAfter(file, fill(file));
  }
  yield* replaceFile(os.kernel, target, {
    perm: 0o666,
    fill,
    notice: (text) => messages.notice(text),
  });
}

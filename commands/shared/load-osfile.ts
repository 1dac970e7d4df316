import type { Front } from "../../src/command/command.js";
import { defaulted, namedPath } from "../../src/command/parameters.js";
import { inSlices, type Work } from "../../src/kernel/work.js";
import { isFailure, isNotExist } from "../../src/os/errors.js";
import { eachPiece } from "../../src/os/transfer.js";
import { MOST_TEXT_BYTES, readSource, type Source } from "../../src/values/text.js";
import { UsageError } from "../../src/values/usage-error.js";
import { withInput } from "./open-operand.js";

export const fileOption = {
  ...defaulted({ ...namedPath, label: "FILE" }, "Osfile", "The Osfile, or - for standard input"),
  short: "f",
};

/** Reads a file that describes the run. One that cannot be read is a usage error. */
export async function loadSource(
  path: string,
  { host, signals }: Pick<Front, "host" | "signals">,
): Promise<Source> {
  const pieces: Buffer[] = [];
  const reading: Work<number> = withInput({ os: host }, path, (file) =>
    eachPiece(file, (piece) => void pieces.push(Buffer.from(piece)), MOST_TEXT_BYTES + 1),
  );
  try {
    await inSlices(reading, signals.stop);
  } catch (error) {
    if (!isFailure(error)) throw error;
    const hint =
      isNotExist(error) && path === "Osfile"
        ? "create one here, or name another with -f FILE"
        : undefined;
    throw Object.assign(new UsageError(error.message, hint), { cause: error, code: error.code });
  }
  return readSource(path === "-" ? "stdin" : path, Buffer.concat(pieces));
}

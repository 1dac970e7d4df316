import type { Invocation } from "../runtime/command.js";
import { defaulted, namedPath, optional, repeated, text } from "../runtime/arguments/parameters.js";
import { limitReader } from "../io/limit-reader.js";
import { inSlices } from "../base/work.js";
import { isFailure, isNotExist } from "../os/errors.js";
import { readWhole } from "../os/transfer.js";
import { MAX_TEXT_BYTES, readSource, type Source } from "../values/text.js";
import { UsageError } from "../values/usage-error.js";
import { withInput } from "../runtime/files/open-operand.js";

export const fileOption = {
  ...defaulted({ ...namedPath, label: "FILE" }, "Osfile", "The Osfile, or - for standard input"),
  short: "f",
};

const varsOption = optional(
  { ...namedPath, label: "FILE" },
  "Read variables from a file such as .env; they override the Osfile's",
);

/** The operands and options that `run` and `check` share. */
export const planSignature = {
  usage: ["[TASK...] [NAME=VALUE...]"],
  operands: { tasks: repeated(text) },
  options: { file: fileOption, vars: varsOption },
};

export type SourceLoader = Pick<Invocation, "host" | "signals" | "output">;

/** Reads an Osfile or a `--vars` file. Throws a `UsageError` if it cannot be read. */
export async function loadSource(
  path: string,
  { host, signals, output }: SourceLoader,
): Promise<Source> {
  const reading = withInput({ os: host, messages: output }, path, (file) =>
    readWhole(file, limitReader(file, MAX_TEXT_BYTES + 1)),
  );
  try {
    return readSource(path === "-" ? "stdin" : path, await inSlices(reading, signals.stop));
  } catch (error) {
    if (!isFailure(error)) throw error;
    const hint =
      isNotExist(error) && path === "Osfile"
        ? "create one here, or name another with -f FILE"
        : undefined;
    throw Object.assign(new UsageError(error.message, hint), { cause: error, code: error.code });
  }
}

// The operands that `copy` and `move` share.
import { asDirectory, endsInSeparator } from "../../base/paths.js";
import { NOT_YET_KNOWN, type Unresolved } from "../command.js";
import { many, namedPath, optional, type ValuesOf } from "../arguments/parameters.js";
import { UsageError } from "../../values/usage-error.js";

export const transferUsage = ["SRC DST", "SRC... --into DIR"];
export const transferOperands = {
  srcs: many(namedPath),
  dst: { ...optional(namedPath), unless: "into" },
};
export const intoOption = {
  into: optional(
    { ...namedPath, label: "DIR" },
    "Put each SRC in this directory, under its own name",
  ),
};

type TransferArguments = ValuesOf<typeof transferOperands & typeof intoOption>;

/** The destination path. It ends in a slash if it is a directory to put the sources in. */
export function destinationOf({ dst, into }: TransferArguments): string {
  return dst ?? asDirectory(into!);
}

/** Whether the sources go into a directory. Undefined if that is known only at run time. */
export function goesInto({ dst }: Unresolved<TransferArguments>): boolean | undefined {
  return dst === NOT_YET_KNOWN ? undefined : dst === undefined || endsInSeparator(dst);
}

export function checkTransfer(args: Unresolved<TransferArguments>): void {
  if (args.srcs.length > 1 && goesInto(args) === false) {
    throw new UsageError(
      "several sources need a directory to go into",
      "write --into DIR, or end DST with /",
    );
  }
}

import { parseUmask } from "../../values/mode.js";
import {
  duration,
  flag,
  namedPath,
  optional,
  type Parameters,
  repeated,
  type ValuesOf,
} from "../arguments/parameters.js";

const directory = { ...namedPath, label: "DIR" };

/**
 * Options that apply to a whole run. They may appear anywhere on the command line, but not in a
 * step.
 */
export const GLOBAL_OPTIONS = {
  directory: { ...optional(directory, "Use DIR as the working folder"), short: "C" },
  root: optional(
    directory,
    "Resolve paths relative to DIR, and refuse any path that leads outside it",
  ),
  umask: optional({ label: "MODE", parse: parseUmask }, "Use this umask for the run"),
  expand: flag("Expand globs in the operands, as an Osfile does", "g"),
  dryRun: flag("Print each change that would be made, without making it", "n"),
  diff: flag("With --dry-run or --confirm: also show how each text file would change"),
  confirm: flag("Do a dry run, ask for confirmation, and then do the real run"),
  trace: flag("Print each system call and its result on stderr"),
  traceExec: flag("Like --trace, but also trace the file calls of the programs that osfile runs"),
  json: flag("Print JSON, one object per line"),
  verbose: flag("Print each change as it is made", "v"),
  quiet: flag("Print errors only", "q"),
  lock: repeated(namedPath, "Hold this lock for the whole run"),
  lockTimeout: optional(duration, "How long to wait for a lock (default: no limit)"),
  undoable: flag("Record the changes, so that 'osfile undo' can reverse them"),
  journal: optional(
    directory,
    "Keep the rollback and undo journal in DIR instead of the working folder",
  ),
} satisfies Parameters;

export type Settings = Partial<ValuesOf<typeof GLOBAL_OPTIONS>>;

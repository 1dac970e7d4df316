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
  directory: { ...optional(directory, "Work in DIR"), short: "C" },
  root: optional(directory, "Paths are relative to DIR, and cannot leave it"),
  umask: optional({ label: "MODE", parse: parseUmask }, "The umask for this run"),
  expand: flag("Read operands as globs, as an Osfile does", "g"),
  dryRun: flag("Print each change that would be made, and make none", "n"),
  diff: flag("With --dry-run or --confirm: also show how each text file would change"),
  confirm: flag("Show the changes of a dry run, ask, and then make them"),
  trace: flag("Print each system call and its result on stderr"),
  traceExec: flag("As --trace, and also the calls on files of the programs that are run"),
  json: flag("Print one JSON object a line"),
  verbose: flag("Name each change", "v"),
  quiet: flag("Print errors only", "q"),
  lock: repeated(namedPath, "Hold this lock for the whole run"),
  lockTimeout: optional(duration, "How long to wait for a lock (default: no limit)"),
  undoable: flag("Keep what osfile undo needs"),
  journal: optional(directory, "Keep the journal in DIR, and not in the working folder"),
} satisfies Parameters;

export type Settings = Partial<ValuesOf<typeof GLOBAL_OPTIONS>>;

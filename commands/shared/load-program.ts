import type { Front } from "../../src/command/command.js";
import { inSession } from "../../src/command/in-session.js";
import { parentOf } from "../../src/kernel/path-elements.js";
import { isDescriptorPath } from "../../src/os/open-patiently.js";
import { checkOsfile, type Program } from "../../src/task/check.js";
import { parseOsfile } from "../../src/task/parse.js";
import { runProgram, type Summary } from "../../src/task/run.js";
import { parsePairs } from "../../src/values/pairs.js";
import { loadSource } from "./load-osfile.js";

interface ProgramArguments {
  /** Tasks, and `name=value`. */
  tasks: string[];
  file: string;
  vars: string | undefined;
}

/** Reads and checks the Osfile. Where no task is named, `otherwise` says which are meant. */
export async function loadProgram(
  args: ProgramArguments,
  front: Front,
  otherwise: "default" | "all",
): Promise<Program> {
  const file = parseOsfile(await loadSource(args.file, front));
  const given = new Map<string, string>();
  const names: string[] = [];
  for (const word of args.tasks) {
    const equals = word.indexOf("=");
    if (equals > 0) given.set(word.slice(0, equals), word.slice(equals + 1));
    else names.push(word);
  }
  const wanted = names.length > 0 ? names : otherwise === "all" ? file.tasks.keys() : ["default"];
  const defaults =
    args.vars === undefined ? undefined : parsePairs(await loadSource(args.vars, front));
  return checkOsfile(file, wanted, front.steps, { given, defaults, environment: process.env });
}

/** Runs a program in its working folder. `file` is where it was read from. */
export function runLoaded(program: Program, file: string, front: Front): Promise<Summary> {
  const { settings, host } = front;
  // What comes through a pipe or a descriptor has no folder of its own.
  const hasFolder = file !== "-" && !isDescriptorPath(file);
  if ((settings.root ?? settings.directory) === undefined && hasFolder) host.chdir(parentOf(file));
  return inSession(front, "required", (session) => runProgram(program, session));
}

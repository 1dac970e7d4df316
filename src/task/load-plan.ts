import type { Invocation } from "../runtime/command.js";
import { inSession } from "../runtime/session/in-session.js";
import { isDescriptorPath, parentOf } from "../base/paths.js";
import { withWorkingDirectory } from "../wrappers/working-directory.js";
import { onPath } from "../os/errors.js";
import { checkOsfile, type Plan } from "./check.js";
import { parseOsfile } from "./parse.js";
import { runTasks, type Summary } from "./run.js";
import type { VariableSources } from "./variables.js";
import { parsePairs } from "../values/pairs.js";
import { loadSource } from "./load-source.js";

interface PlanArguments {
  /** Tasks, and `name=value`. */
  tasks: string[];
  file: string;
  vars: string | undefined;
}

/** Reads and checks the Osfile. Where no task is named, `otherwise` says which are meant. */
export async function loadPlan(
  args: PlanArguments,
  invocation: Invocation,
  otherwise: "default" | "all",
): Promise<Plan> {
  const file = parseOsfile(await loadSource(args.file, invocation));
  const given = new Map<string, string>();
  const names: string[] = [];
  for (const word of args.tasks) {
    const equals = word.indexOf("=");
    if (equals > 0) given.set(word.slice(0, equals), word.slice(equals + 1));
    else names.push(word);
  }
  const wanted = names.length > 0 ? names : otherwise === "all" ? "all" : ["default"];
  const defaults =
    args.vars === undefined ? undefined : parsePairs(await loadSource(args.vars, invocation));
  return checkOsfile(file, wanted, invocation.steps, {
    given,
    defaults,
    ...inheritedVariables(args.file, invocation),
  });
}

/** The Osfile's folder, if the run is to work there. `file` is where it was read from. */
function folderToEnter(file: string, { settings }: Invocation): string | undefined {
  // What comes through a pipe or a descriptor has no folder of its own.
  const hasFolder = file !== "-" && !isDescriptorPath(file);
  return (settings.root ?? settings.directory) === undefined && hasFolder
    ? parentOf(file)
    : undefined;
}

/** The variables that a run's programs get too, for the check that comes before it enters its folder. */
export function inheritedVariables(file: string, invocation: Invocation): VariableSources {
  function workingFolder(): string {
    const folder = invocation.settings.root ?? folderToEnter(file, invocation) ?? ".";
    const kernel = onPath("chdir", folder, () =>
      withWorkingDirectory(invocation.host.kernel, folder),
    );
    const path = kernel.getcwd();
    kernel.release();
    return path;
  }
  return { environment: invocation.programs.env, workingFolder };
}

/** Runs a program in its working folder. `file` is where it was read from. */
export function runLoaded(plan: Plan, file: string, invocation: Invocation): Promise<Summary> {
  const folder = folderToEnter(file, invocation);
  if (folder !== undefined) invocation.host.chdir(folder);
  return inSession(invocation, "required", (session) => runTasks(plan, session));
}

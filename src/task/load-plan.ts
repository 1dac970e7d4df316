import type { Invocation } from "../runtime/command.js";
import { inSession } from "../runtime/session/in-session.js";
import { isDescriptorPath, parentOf } from "../base/paths.js";
import { withWorkingDirectory } from "../wrappers/working-directory.js";
import { onPath } from "../os/errors.js";
import { checkOsfile } from "./check.js";
import { loadOsfile } from "./load-osfile.js";
import type { Plan } from "./plan.js";
import { runTasks, type Summary } from "./run.js";
import type { VariableSources } from "./variables.js";
import { parsePairs } from "../values/pairs.js";
import { loadSource } from "./load-source.js";

interface PlanArguments {
  /** Task names and `name=value` overrides. */
  tasks: string[];
  file: string;
  vars: string | undefined;
}

async function loadVariables(path: string, invocation: Invocation): Promise<Map<string, string>> {
  const source = await loadSource(path, invocation);
  return parsePairs(source, undefined, (key, reference, line) =>
    invocation.output.notice(
      `${source.name}:${line}: the ${reference} in ${key} is not expanded; build such a value in the Osfile`,
    ),
  );
}

/** Reads and checks the Osfile. If no task is named, `otherwise` says which tasks to plan. */
export async function loadPlan(
  args: PlanArguments,
  invocation: Invocation,
  otherwise: "default" | "all",
): Promise<Plan> {
  const file = await loadOsfile(args.file, invocation);
  const given = new Map<string, string>();
  const names: string[] = [];
  for (const word of args.tasks) {
    const equals = word.indexOf("=");
    if (equals > 0) given.set(word.slice(0, equals), word.slice(equals + 1));
    else names.push(word);
  }
  const fallback = otherwise === "all" ? "all" : ["default"];
  const wanted = names.length > 0 ? names : fallback;
  const defaults = args.vars === undefined ? undefined : await loadVariables(args.vars, invocation);
  return checkOsfile(file, wanted, invocation.steps, {
    given,
    defaults,
    ...inheritedVariables(args.file, invocation),
  });
}

/** The folder of the Osfile at `file`, or undefined if the run should not change to it. */
function folderToEnter(file: string, { settings }: Invocation): string | undefined {
  // An Osfile that is read from a pipe or a descriptor has no folder.
  const hasFolder = file !== "-" && !isDescriptorPath(file);
  return (settings.root ?? settings.directory) === undefined && hasFolder
    ? parentOf(file)
    : undefined;
}

/**
 * The environment and `$PWD` that the run will have. The check needs them before the run has
 * changed to its folder.
 */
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

/** Runs a plan in its working folder. `file` is the path that the Osfile was read from. */
export function runLoaded(plan: Plan, file: string, invocation: Invocation): Promise<Summary> {
  const folder = folderToEnter(file, invocation);
  if (folder !== undefined) invocation.host.chdir(folder);
  return inSession(invocation, "required", (session) => runTasks(plan, session));
}

import type { Invocation } from "../runtime/command.js";
import { inSession } from "../runtime/session/in-session.js";
import { parentOf } from "../base/paths.js";
import { checkOsfile } from "../task/check.js";
import { defaultOs } from "../os/default-os.js";
import { Includes } from "../task/includes.js";
import type { Plan } from "../task/plan.js";
import type { FrameHooks } from "../task/step-runner.js";
import { parseOsfile } from "../task/parse.js";
import { runTasks, type Summary } from "../task/run.js";
import { killProgramsOf } from "./leftover-programs.js";
import { realPath, type SandboxOptions } from "./sandbox.js";
import type { Script } from "./script.js";
import { holdUmask, inWorkspace } from "./workspace.js";

export interface ExecuteOptions extends SandboxOptions {
  /** Called once the script has been checked and its folder is ready. */
  prepare(plan: Plan, folder: string): FrameHooks;
}

/** Runs a script in a fresh folder that holds its fixtures, with umask 022. */
export async function executeScript(
  script: Script,
  outer: Invocation,
  options: ExecuteOptions,
): Promise<Summary> {
  const file = parseOsfile(script.steps, new Includes(defaultOs, script.steps, script.whole.name));
  const env = { HERE: realPath(parentOf(script.whole.name)) };
  const restoreUmask = holdUmask();
  try {
    return await inWorkspace(outer, { ...options, ...script, env }, (invocation, folder) => {
      const plan = checkOsfile(file, ["default"], invocation.steps, {
        environment: invocation.programs.env,
        workingFolder: () => invocation.host.kernel.getcwd(),
      });
      const hooks = options.prepare(plan, folder);
      const running = inSession({ ...invocation, scriptFolder: folder }, "none", (session) =>
        runTasks(plan, session, hooks),
      );
      const startsPrograms = [...plan.steps.values()].some((step) => step.startsProgram);
      return running.finally(() => startsPrograms && killProgramsOf(folder));
    });
  } finally {
    restoreUmask();
  }
}

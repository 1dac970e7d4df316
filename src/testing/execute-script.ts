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
import { realPath } from "./scratch.js";
import { neverFired, ScriptFaults } from "./script-faults.js";
import { Os } from "../os/os.js";
import { faulty } from "../wrappers/faults.js";
import type { Script } from "./script.js";
import { holdUmask, inWorkspace, type WorkspaceOptions } from "./workspace.js";

export interface ExecuteOptions extends WorkspaceOptions {
  /** Called once the script has been checked and its folder is ready. */
  prepare(plan: Plan, folder: string, invocation: Invocation): FrameHooks;
}

/** Runs a script in a fresh folder that holds its fixtures, with umask 022. */
export async function executeScript(
  script: Script,
  outer: Invocation,
  options: ExecuteOptions,
): Promise<Summary> {
  const file = parseOsfile(script.steps, new Includes(defaultOs, script.steps, script.whole.name));
  const env = { ...options.env, HERE: realPath(parentOf(script.whole.name)) };
  const restoreUmask = holdUmask();
  try {
    return await inWorkspace(outer, { ...options, ...script, env }, async (invocation, folder) => {
      const plan = checkOsfile(file, ["default"], invocation.steps, {
        environment: invocation.programs.env,
        workingFolder: () => invocation.host.kernel.getcwd(),
      });
      const hooks = options.prepare(plan, folder, invocation);
      const steps = [...plan.steps.values()];
      const faults = new ScriptFaults(folder, invocation.tempDir!, script.disks);
      const host = steps.some(({ command }) => command.setsFault)
        ? new Os(faulty(invocation.host.kernel, faults.own))
        : invocation.host;
      try {
        const summary = await inSession(
          { ...invocation, host, script: faults },
          "none",
          (session) => runTasks(plan, session, hooks),
        );
        const idle = neverFired(faults.all);
        if (idle) throw idle;
        return summary;
      } finally {
        if (steps.some((step) => step.startsProgram)) killProgramsOf(folder);
      }
    });
  } finally {
    restoreUmask();
  }
}

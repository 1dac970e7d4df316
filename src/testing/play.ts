import type { Front } from "../runtime/command.js";
import { inSession } from "../runtime/session/in-session.js";
import { parentOf } from "../base/paths.js";
import { checkOsfile, type Program } from "../task/check.js";
import type { FrameHooks } from "../task/frame.js";
import { parseOsfile } from "../task/parse.js";
import { runProgram, type Summary } from "../task/run.js";
import { realPath, type SandboxOptions } from "./sandbox.js";
import type { Script } from "./script.js";
import { holdUmask, inWorkspace } from "./workspace.js";

export interface PlayOptions extends SandboxOptions {
  /** Is called once the script has passed its check, and its folder is ready. */
  prepare(program: Program, folder: string): FrameHooks;
}

/** Runs a script in a fresh folder that holds its fixtures, with umask 022. */
export async function playScript(
  script: Script,
  outer: Front,
  options: PlayOptions,
): Promise<Summary> {
  const file = parseOsfile(script.steps);
  const env = { HERE: realPath(parentOf(script.whole.name)) };
  const restoreUmask = holdUmask();
  try {
    return await inWorkspace(outer, { ...options, ...script, env }, (front, folder) => {
      const program = checkOsfile(file, ["default"], front.steps, {
        environment: front.programs.env,
        workingFolder: () => front.host.kernel.getcwd(),
      });
      const hooks = options.prepare(program, folder);
      return inSession(front, "none", (session) => runProgram(program, session, hooks));
    });
  } finally {
    restoreUmask();
  }
}

import { Scope } from "../command/scope.js";
import type { Session } from "../command/session.js";
import { counted } from "../values/size.js";
import type { Program } from "./check.js";
import { Frame } from "./frame.js";

export interface Summary {
  /** The tasks that ran to their end, in order. */
  tasks: string[];
  /** How many steps ran. */
  steps: number;
}

/** Runs a checked program. A failure is reported when it happens, and thrown after the clean-up. */
export async function runProgram(program: Program, session: Session): Promise<Summary> {
  const { output } = session;
  const summary: Summary = { tasks: [], steps: 0 };
  let failure: Error | undefined;
  let failed: string | undefined;
  function onError(error: Error): void {
    failure ??= error;
    output.error(error);
  }

  for (const task of program.tasks) {
    const locks = new Scope();
    const frame = new Frame(program, session, task.name, new Scope(locks));
    await frame.block(task.body).catch(onError);
    await frame.scope.end(onError);
    await locks.end(onError);
    summary.steps += frame.stepsRun;
    if (failure) {
      failed = task.name;
      break;
    }
    summary.tasks.push(task.name);
  }

  const steps = counted(summary.steps, "step");
  if (output.json) output.event({ event: "summary", ok: !failure, ...summary, failed });
  else
    output.notice(
      failure
        ? `task ${failed} did not finish; ${steps} ran`
        : `done: ${counted(summary.tasks.length, "task")}, ${steps}`,
    );
  if (failure) throw failure;
  return summary;
}

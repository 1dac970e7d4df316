// The end of a lesson: the student types steps until the lesson's checks pass.
import type { Invocation } from "../runtime/command.js";
import { errorLines } from "../runtime/output/error-report.js";
import type { Style } from "../runtime/output/style.js";
import type { Session } from "../runtime/session/session.js";
import type { Exercise } from "./lessons.js";
import type { Prompt } from "./prompt.js";
import { takeSteps } from "./shell.js";
import type { StepByStep } from "./step-by-step.js";

interface Classroom {
  invocation: Invocation;
  session: Session;
  task: StepByStep;
  /** Undefined if nobody is there to answer. The solution then runs. */
  prompt: Prompt | undefined;
  say(text: string, style?: Style): void;
}

export async function setExercise(
  { text, solution, check }: Exercise,
  { invocation, session, task, prompt, say }: Classroom,
): Promise<void> {
  const { output, signals } = session;
  const verify = (): Promise<Error | undefined> => task.runSilently(check, signals.stop);
  const typed = (line: string): string => `osfile> ${line.replace(/^! /, "")}`;
  say("");
  say("Your turn", "strong");
  for (const line of text) say(line);
  if (!prompt) {
    for (const line of solution) {
      say(typed(line), "mark");
      await task.run([line], signals.stop);
      output.endLine();
    }
    const failure = solution.length > 0 ? await verify() : undefined;
    if (failure) throw failure;
    return;
  }

  async function report(tellsWhy: boolean): Promise<boolean> {
    const failure = await verify();
    if (!failure) say("Solved.", "good");
    else if (tellsWhy)
      for (const line of [`Not yet: ${failure.message}`, ...errorLines(failure).slice(1)])
        say(line);
    return !failure;
  }
  async function showSolution(): Promise<boolean> {
    for (const line of solution.length > 0 ? solution : ["This lesson gives none."])
      say(`  ${line}`);
    return false;
  }
  say("Type steps. check says what is missing, solution shows one way, exit ends.", "faint");
  output.flushIfReady();
  const commands = new Map([
    ["check", () => report(true)],
    ["solution", showSolution],
  ]);
  const guide = { commands, afterSteps: () => report(false) };
  await takeSteps(invocation, session, {
    task,
    prompt,
    guide,
    onError: (error) => output.error(error),
  });
}

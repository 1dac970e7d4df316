// Runs a lesson: prints its comments as prose and its steps as if typed, and asks its questions.
import { AT_FDCWD, W_OK } from "../kernel/constants.js";
import { ifPossible, isPossible } from "../kernel/errno.js";
import { closing } from "../os/closing.js";
import { defaultOs } from "../os/default-os.js";
import { tempDir } from "../os/environment.js";
import type { Invocation } from "../runtime/command.js";
import type { PreviousStep } from "../runtime/context.js";
import { withErrnoName } from "../runtime/output/error-report.js";
import { escapeLine } from "../runtime/output/escape.js";
import type { Output } from "../runtime/output/output.js";
import { styled, type Style } from "../runtime/output/style.js";
import { Interrupted } from "../runtime/process/interrupted.js";
import type { Session } from "../runtime/session/session.js";
import type { Environment } from "../task/environment.js";
import type { Plan } from "../task/plan.js";
import type { FrameHooks } from "../task/step-runner.js";
import type { Statement, Step } from "../task/syntax.js";
import { executeScript } from "../testing/execute-script.js";
import { wrap } from "../values/wrap.js";
import { completeStep } from "./complete-step.js";
import { setExercise } from "./exercise.js";
import { type Lesson, proseIn } from "./lessons.js";
import { isInMemory } from "./page-cache.js";
import { judge } from "./prediction.js";
import { CANCELLED, openPrompt, type Prompt } from "./prompt.js";
import { StepByStep } from "./step-by-step.js";

const WIDTH = 80;
const ON_DISK = "/var/tmp";

/** A lesson on the page cache needs a disk, and many systems keep /tmp in memory. */
function folderFor({ script }: Lesson): string | undefined {
  const needsDisk = script.steps.lines.some((line) => /^\s*dirty /.test(line));
  if (!needsDisk || !ifPossible(() => closing(defaultOs.open(tempDir()), isInMemory)))
    return undefined;
  return isPossible(() => defaultOs.kernel.faccessat(AT_FDCWD, ON_DISK, W_OK))
    ? ON_DISK
    : undefined;
}

const lineOf = (statement: Statement): number =>
  statement.kind === "defer" ? statement.step.line : (statement as Step).line;

class Teacher {
  readonly prompt: Prompt;
  /** Whether a student is there to answer. */
  readonly asks: boolean;
  readonly score = { asked: 0, right: 0 };
  private readonly output: Output;
  private readonly lines: string[];
  /** How many lines of the script have been told. */
  private told: number;
  private guess: { step: Step; answer: string } | undefined;
  private complete = (line: string): [string[], string] => [[], line];

  constructor(
    private readonly lesson: Lesson,
    { output, host, signals }: Invocation,
  ) {
    this.output = output;
    this.lines = lesson.script.steps.lines;
    this.told = lesson.title === lesson.name ? 0 : 1;
    this.prompt = openPrompt(host, signals.stop, { complete: (line) => this.complete(line) });
    this.asks = this.prompt.isTerminal && !output.json && !output.quiet;
  }

  readonly say = (text: string, style?: Style): void => {
    this.output.endLine();
    for (const line of text.length > WIDTH ? wrap(text, WIDTH) : [text])
      this.output.item(line, { text: line }, "\n", style);
  };

  hooksFor(plan: Plan, invocation: Invocation): FrameHooks {
    const main = plan.file.tasks.get("default")!;
    const end = this.lesson.exercise?.line ?? Infinity;
    // The steps of the tasks above the main one are its helpers, and are not shown.
    const start = main.body[0] ? lineOf(main.body[0]) : 0;
    main.body = main.body.filter((statement) => lineOf(statement) < end);
    for (const [step, bound] of plan.steps) bound.isWatched ||= this.questionAt(step) !== undefined;
    const isShown = (step: Step): boolean =>
      plan.steps.get(step)!.source === this.lesson.script.steps &&
      !/^(?:! )?(?:expect|skip) /.test(step.text) &&
      step.line >= start;
    return {
      beforeStep: async (step) => (isShown(step) ? this.present(step) : undefined),
      afterStep: (step, result) => this.mark(step, result),
      afterBody: async (task, environment, session) =>
        task === main ? this.finish(invocation, session, environment) : undefined,
      onAllowedError: this.sayError,
      isSilent: true,
    };
  }

  private readonly sayError = (error: Error): void => this.say(withErrnoName(error), "bad");

  private questionAt({ line }: Step): string | undefined {
    return /^\s*#\? ?(.*)/.exec(this.lines[line - 2] ?? "")?.[1];
  }

  /** Prints the prose up to line `until`. Returns whether there was any. */
  private tell(until: number): boolean {
    const prose = this.lines.slice(this.told, until).flatMap((line) => proseIn(line) ?? []);
    this.told = Math.max(this.told, until);
    if (prose.length > 0) for (const line of ["", ...prose]) this.say(line);
    return prose.length > 0;
  }

  private async ask(prompt: string): Promise<string> {
    this.output.flushIfReady();
    const answer = await this.prompt.ask(`${styled(escapeLine(prompt), "mark")} `);
    if (answer === undefined || answer === CANCELLED) throw new Interrupted("SIGINT");
    return answer;
  }

  private async present(step: Step): Promise<void> {
    this.output.endLine();
    const isNewIdea = this.tell(step.line);
    const typed = `osfile> ${step.text.replace(/^! /, "")}`;
    const question = this.questionAt(step);
    if (question === undefined && isNewIdea && this.asks) return void (await this.ask(typed));
    if (question !== undefined) this.say(question, "strong");
    this.output.item(typed, { text: typed }, "\n", "mark");
    if (question !== undefined && this.asks)
      this.guess = { step, answer: await this.ask("your guess>") };
  }

  private mark(step: Step, result: PreviousStep): void {
    const { guess } = this;
    if (guess?.step !== step) return;
    this.guess = undefined;
    if (guess.answer.trim() === "") return;
    const [isRight, verdict] = judge(guess.answer, result);
    this.score.asked++;
    if (isRight) this.score.right++;
    this.say(verdict, isRight ? "good" : "bad");
  }

  private async finish(
    invocation: Invocation,
    session: Session,
    { locals }: Environment,
  ): Promise<void> {
    const { exercise } = this.lesson;
    this.tell(exercise?.line ?? Infinity);
    if (!exercise) return;
    const task = new StepByStep(invocation, session, true, { onAllowedError: this.sayError });
    for (const [name, value] of locals) task.frame.environment.locals.set(name, value);
    this.complete = (line) =>
      completeStep(line, invocation.steps, task.names, session.view.untraced());
    const prompt = this.asks ? this.prompt : undefined;
    try {
      await setExercise(exercise, { invocation, session, task, prompt, say: this.say });
    } finally {
      await task.end((error) => this.output.error(error));
    }
  }
}

export async function teach(lesson: Lesson, invocation: Invocation): Promise<void> {
  const { number, title, script } = lesson;
  const teacher = new Teacher(lesson, invocation);
  const { say, score } = teacher;
  invocation.output.isInteractive = true;
  say(number ? `Lesson ${number}: ${title}` : title, "strong");
  if (teacher.asks) {
    say("It runs in a scratch folder. Enter runs a step, and Ctrl-C ends.", "faint");
    say('To guess, type the output, an error such as ENOENT, or "nothing".', "faint");
  }
  if (script.isUnprivileged && process.geteuid?.() === 0)
    say("Root ignores permissions, so this lesson runs as the user nobody.", "faint");
  try {
    await executeScript(script, invocation, {
      dir: folderFor(lesson),
      prepare: (plan, _, inner) => teacher.hooksFor(plan, inner),
    });
    if (score.asked > 0) say(`You guessed ${score.right} of ${score.asked}.`);
  } finally {
    teacher.prompt.close();
  }
}

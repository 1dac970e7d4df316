import { type Invocation, usageOf } from "../runtime/command.js";
import { unknownCommand } from "../runtime/arguments/bind.js";
import { Interrupted, isBrokenPipe } from "../runtime/process/interrupted.js";
import { optionName } from "../runtime/arguments/parameters.js";
import type { Session } from "../runtime/session/session.js";
import { styled } from "../runtime/output/style.js";
import { inSlices } from "../base/work.js";
import { readSource } from "../values/text.js";
import { UsageError } from "../values/usage-error.js";
import { wrap } from "../values/wrap.js";
import { completeStep } from "./complete-step.js";
import { CANCELLED, openPrompt, type Prompt } from "./prompt.js";
import { StepByStep } from "./step-by-step.js";

const OPENS_BLOCK = /^\s*(?:for|if)\s(?!\s*[:?]?=)/;
const CONTINUES = /(?:^|\s)\\\s*$/;

function help({ steps }: Invocation, name: string | undefined): string[] {
  if (name === undefined) {
    const names = [...steps.keys()].join(" ");
    return [
      "Type the steps of an Osfile. f := create a keeps a handle; handles draws it.",
      "A for or an if ends with an empty line. help STEP says more; exit ends.",
      ...wrap(names, 76).map((line) => `  ${line}`),
    ];
  }
  const command = steps.get(name);
  if (!command) throw unknownCommand(name, steps.keys(), "help lists them");
  return [
    ...usageOf(command),
    `  ${command.summary}.${command.go ? ` Go: ${command.go}.` : ""}`,
    ...Object.entries(command.options).map(
      ([key, { kind, help }]) => `  ${optionName(key)}${kind ? ` ${kind.label}` : ""}: ${help}`,
    ),
    ...command.examples.map((example) => `  > ${example}`),
  ];
}

/** Groups typed lines into statements: a line with its continuation lines or its block. */
async function* statements(prompt: Prompt): AsyncGenerator<string[]> {
  let lines: string[] = [];
  for (;;) {
    const line = await prompt.ask(styled(lines.length > 0 ? "   ...> " : "osfile> ", "mark"));
    if (line === undefined) return yield lines;
    if (line === CANCELLED) {
      lines = [];
      continue;
    }
    const isContinued = CONTINUES.test(lines.at(-1) ?? "");
    const margin = lines[0]?.search(/\S/) ?? 0;
    const isInBlock =
      line.search(/\S/) > margin ||
      /^\s*(?:else\b|#)/.test(line) ||
      (!line.trim() && !prompt.isTerminal);
    // At a prompt only an empty line ends a block, and its lines need not be indented.
    if (lines.length > 0 && !isContinued && !isInBlock && !(prompt.isTerminal && line.trim()))
      yield lines.splice(0);
    lines.push(
      isInBlock || isContinued || lines.length === 0 ? line : `${" ".repeat(margin + 2)}${line}`,
    );
    if (!OPENS_BLOCK.test(lines[0]!) && !CONTINUES.test(line)) yield lines.splice(0);
  }
}

/** What a lesson's exercise adds to the prompt. Each function returns true to end it. */
export interface Guide {
  /** Words that are commands of the exercise, and not steps. */
  commands: ReadonlyMap<string, () => Promise<boolean>>;
  afterSteps(): Promise<boolean>;
}

/** Runs the steps that are typed, until `exit` or the end of input. */
export async function takeSteps(
  invocation: Invocation,
  { output, signals }: Session,
  {
    task,
    prompt,
    guide,
    onError,
  }: { task: StepByStep; prompt: Prompt; guide?: Guide; onError(error: Error): void },
): Promise<void> {
  let step = new AbortController();
  // Ctrl-C ends the step, and not the shell.
  const endDiversion = prompt.isTerminal
    ? signals.handler?.divertInterrupts(() => step.abort(new Interrupted("SIGINT")))
    : undefined;
  try {
    for await (const typed of statements(prompt)) {
      step = new AbortController();
      invocation.now = undefined;
      let isOver = false;
      try {
        const { lines } = readSource("shell", typed.join("\n").replace(/\r$/, ""));
        const [word = "", topic] = lines[0]!.trim().split(/\s+/);
        const isAssignment = topic !== undefined && /^[:?]?=/.test(topic);
        const own = topic === undefined ? guide?.commands.get(word) : undefined;
        if ((word === "exit" || word === "quit") && !isAssignment) {
          // Ignoring the status of `exit 1` would report a failure as a success.
          if (/^0*[1-9]\d*$/.test(topic ?? ""))
            onError(new UsageError(`${word} takes no status`, "fail MESSAGE reports a failure"));
          break;
        }
        if (own) isOver = await own();
        else if (word === "help" && !isAssignment)
          for (const text of help(invocation, topic)) output.item(text, { text });
        else {
          await task.run(lines, AbortSignal.any([signals.stop, step.signal]));
          output.endLine();
          if (guide) isOver = await guide.afterSteps();
        }
      } catch (error) {
        if (signals.stop.aborted || isBrokenPipe(error)) throw error;
        onError(error as Error);
      }
      output.endLine();
      await inSlices(output.flush(), signals.stop);
      if (isOver) break;
    }
  } finally {
    endDiversion?.();
  }
}

/** Runs the shell. Returns the exit code: 1 if a step failed and there is no terminal, else 0. */
export async function runShell(
  invocation: Invocation,
  session: Session,
  greeting: string,
): Promise<number> {
  const { output, signals, settings } = session;
  const prompt = openPrompt(invocation.host, signals.stop, {
    complete: (line) => completeStep(line, invocation.steps, task.names, session.view.untraced()),
    keepsHistory: !settings.dryRun,
  });
  const task = new StepByStep(invocation, session, !prompt.isTerminal && !settings.dryRun);
  let failures = 0;
  function onError(error: Error): void {
    failures++;
    output.error(error);
  }
  output.isInteractive = true;
  if (prompt.isTerminal) output.notice(greeting);
  try {
    await takeSteps(invocation, session, { task, prompt, onError });
  } finally {
    prompt.close();
    await task.end(onError);
  }
  return failures > 0 && !prompt.isTerminal ? 1 : 0;
}

import { type Invocation, usageOf } from "../runtime/command.js";
import { unknownCommand } from "../runtime/arguments/bind.js";
import { Interrupted, isBrokenPipe } from "../runtime/process/interrupted.js";
import { optionName } from "../runtime/arguments/parameters.js";
import type { Session } from "../runtime/session/session.js";
import { styled } from "../runtime/output/style.js";
import { inSlices } from "../base/work.js";
import { readSource } from "../values/text.js";
import { completeStep } from "./complete-step.js";
import { CANCELLED, openPrompt, type Prompt } from "./prompt.js";
import { StepByStep } from "./step-by-step.js";

const OPENS_BLOCK = /^\s*(?:for|if)\s(?!\s*[:?]?=)/;
const CONTINUES = /(?:^|\s)\\\s*$/;

function help({ steps }: Invocation, name: string | undefined): string[] {
  if (name === undefined) {
    const names = [...steps.keys()].join(" ").match(/\S.{0,75}(?= |$)/g)!;
    return [
      "Type the steps of an Osfile. f := create a keeps a handle; handles draws it.",
      "A for or an if ends with an empty line. help STEP says more; exit ends.",
      ...names.map((line) => `  ${line}`),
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

/** Runs the shell. Returns the exit code: 1 if a step failed and there is no terminal, else 0. */
export async function runShell(
  invocation: Invocation,
  session: Session,
  greeting: string,
): Promise<number> {
  const { output, signals, settings } = session;
  const prompt = openPrompt(invocation.host, signals.stop, (line) =>
    completeStep(line, invocation.steps, task.names, session.view.untraced()),
  );
  const task = new StepByStep(invocation, session, !prompt.isTerminal && !settings.dryRun);
  let failures = 0;
  function onError(error: Error): void {
    failures++;
    output.error(error);
  }

  let step = new AbortController();
  let endDiversion: (() => void) | undefined;
  if (prompt.isTerminal) {
    // Ctrl-C ends the step, and not the shell.
    endDiversion = signals.handler?.divertInterrupts(() => step.abort(new Interrupted("SIGINT")));
    output.notice(greeting);
  }
  try {
    for await (const typed of statements(prompt)) {
      step = new AbortController();
      invocation.now = undefined;
      try {
        const { lines } = readSource("shell", typed.join("\n").replace(/\r$/, ""));
        const [word, topic] = lines[0]!.trim().split(/\s+/);
        const isAssignment = topic !== undefined && /^[:?]?=/.test(topic);
        if ((word === "exit" || word === "quit") && !isAssignment) break;
        if (word === "help" && !isAssignment)
          for (const text of help(invocation, topic)) output.item(text, { text });
        else await task.run(lines, AbortSignal.any([signals.stop, step.signal]));
      } catch (error) {
        if (signals.stop.aborted || isBrokenPipe(error)) throw error;
        onError(error as Error);
      }
      output.endLine();
      await inSlices(output.flush(), signals.stop);
    }
  } finally {
    prompt.close();
    endDiversion?.();
    await task.end(onError);
  }
  return failures > 0 && !prompt.isTerminal ? 1 : 0;
}

import { childOf, join } from "../base/paths.js";
import { escapeLine } from "../runtime/output/escape.js";
import type { Invocation } from "../runtime/command.js";
import { Interrupted } from "../runtime/process/interrupted.js";
import { styled, type Style } from "../runtime/output/style.js";
import { codeOf } from "../kernel/errno.js";
import { defaultOs } from "../os/default-os.js";
import type { Step } from "../task/syntax.js";
import { executeScript } from "../testing/execute-script.js";
import { parseScript, type Script } from "../testing/script.js";
import { packageFolder } from "../testing/workspace.js";
import { readSource } from "../values/text.js";
import { CANCELLED, openPrompt } from "./prompt.js";

export interface Lesson {
  number: number;
  name: string;
  /** The comment on the script's first line. */
  title: string;
  script: Script;
}

/** The test scripts in docs/lessons, each named NUMBER-NAME.osfile. */
export function allLessons(): Lesson[] {
  const folder = join(packageFolder(), "docs", "lessons");
  return defaultOs.readDir(folder).flatMap((entry) => {
    const [, number, name] = /^(\d+)-(.+)\.osfile$/.exec(entry.name) ?? [];
    if (!name) return [];
    const path = childOf(folder, entry.name);
    const script = parseScript(readSource(path, defaultOs.readFile(path)));
    return { number: Number(number), name, title: script.whole.lines[0]!.slice(2), script };
  });
}

/** Runs a lesson: prints its comments as prose, and its steps as if typed. `expect` is hidden. */
export async function teach(
  { number, title, script }: Lesson,
  invocation: Invocation,
): Promise<void> {
  const { output, signals } = invocation;
  const prompt = openPrompt(invocation.host, signals.stop);
  const say = (text: string, style?: Style): void => output.item(text, { text }, "\n", style);
  let shown = 1;

  /** Prints the comments up to line `until`. Returns whether there were any. */
  function sayComments(until: number): boolean {
    const comments = script.steps.lines.slice(shown, until).filter((line) => /^#(?!!)/.test(line));
    shown = Math.max(shown, until);
    if (comments.length > 0) say("");
    for (const line of comments) say(line.slice(2));
    return comments.length > 0;
  }

  async function beforeStep({ line, text }: Step): Promise<void> {
    if (text.startsWith("expect ")) return;
    output.endLine();
    const isNewIdea = sayComments(line);
    const typed = `osfile> ${text.replace(/^! /, "")}`;
    if (!isNewIdea || !prompt.isTerminal || output.json || output.quiet) return say(typed, "mark");
    output.flushIfReady();
    const answer = await prompt.ask(`${styled(escapeLine(typed), "mark")} `);
    if (answer === undefined || answer === CANCELLED) throw new Interrupted("SIGINT");
  }

  say(`Lesson ${number}: ${title}`, "strong");
  if (prompt.isTerminal)
    say("It runs in a scratch folder. Enter runs a step, and Ctrl-C ends.", "faint");
  if (script.isUnprivileged && process.geteuid?.() === 0)
    say("Root ignores permissions, so this lesson runs as the user nobody.", "faint");
  try {
    await executeScript(script, invocation, {
      prepare: () => ({
        beforeStep,
        onAllowedError: (error) => say(`${error.message} (${codeOf(error)})`, "bad"),
        isSilent: true,
      }),
    });
    output.endLine();
    sayComments(Infinity);
  } finally {
    prompt.close();
  }
}

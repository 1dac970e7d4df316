// A lesson is a test script whose comments are its text. docs/learning.md gives the format.
import { childOf, join, lastElement } from "../base/paths.js";
import { defaultOs } from "../os/default-os.js";
import { loadScript, type Script } from "../testing/script.js";
import { packageFolder } from "../testing/workspace.js";
import { SourceError } from "../values/text.js";

export interface Exercise {
  /** The line of `#! exercise`. */
  line: number;
  text: string[];
  solution: string[];
  /** The steps that pass once it is solved. */
  check: string[];
}

export interface Lesson {
  /** Only osfile's own lessons have one. */
  number?: number;
  name: string;
  /** The comment on the script's first line, or else the file's name. */
  title: string;
  script: Script;
  exercise: Exercise | undefined;
}

/** The text of a comment that is prose, and not a directive or a question. */
export const proseIn = (line: string): string | undefined => /^\s*#(?![!?]) ?(.*)/.exec(line)?.[1];

function exerciseOf({ steps }: Script): Exercise | undefined {
  const start = steps.lines.findIndex((line) => /^\s*#!\s*exercise\b/.test(line));
  if (start < 0) return undefined;
  const rest = steps.lines.slice(start + 1).map((line) => line.trim());
  const split = rest.findIndex((line) => /^#!\s*check\b|^expect /.test(line));
  const stepsIn = (lines: string[]): string[] => lines.filter((line) => /^[^#]/.test(line));
  const check = split < 0 ? [] : stepsIn(rest.slice(split));
  const refuse = (reason: string): SourceError =>
    new SourceError(steps, { line: start + 1, column: 1 }, reason);
  if (!check.some((line) => line.startsWith("expect ")))
    throw refuse("an exercise needs an expect step, to check it");
  if (rest.some((line) => /^(?:if|for|(?:atomic )?task) |\\$/.test(line)))
    throw refuse("an exercise comes last, and has only steps of one line each");
  const before = rest.slice(0, split);
  return {
    line: start + 1,
    text: before.flatMap((line) => proseIn(line) ?? []),
    solution: stepsIn(before),
    check,
  };
}

export function loadLesson(path: string): Lesson {
  const { script } = loadScript(path);
  const name = lastElement(path);
  return {
    name,
    title: proseIn(script.whole.lines[0] ?? "") ?? name,
    script,
    exercise: exerciseOf(script),
  };
}

/** The scripts in docs/lessons, each named NUMBER-NAME.osfile. */
export function allLessons(): Lesson[] {
  const folder = join(packageFolder(), "docs", "lessons");
  return defaultOs.readDir(folder).flatMap((entry) => {
    const [, number, name] = /^(\d+)-(.+)\.osfile$/.exec(entry.name) ?? [];
    return name ? { ...loadLesson(childOf(folder, entry.name)), number: Number(number), name } : [];
  });
}

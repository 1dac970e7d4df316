import { hasSeparator } from "../../src/base/paths.js";
import { ifPossible } from "../../src/kernel/errno.js";
import { topLevelCommand } from "../../src/runtime/command.js";
import { optional, text } from "../../src/runtime/arguments/parameters.js";
import { didYouMean } from "../../src/values/suggest.js";
import { quoted, UsageError } from "../../src/values/usage-error.js";

export const learn = topLevelCommand({
  name: "learn",
  summary: "List the lessons on how files work, or take one",
  details:
    "LESSON is a name, a number, or the path of a lesson of your own. The lesson runs in a scratch folder, and shows real results. On a terminal, it asks you to predict what steps will do, and ends with an exercise. Add --trace to see the system calls.",
  operands: { lesson: optional(text) },
  options: {},
  refuses: ["confirm", "diff", "dryRun", "undoable", "root", "umask", "lock"],
  examples: ["learn", "learn append"],
  async start({ lesson }, invocation) {
    const { allLessons, loadLesson } = await import("../../src/teaching/lessons.js");
    const { teach } = await import("../../src/teaching/teach.js");
    const lessons = allLessons();
    const { output } = invocation;
    if (lesson === undefined) {
      for (const { number, name, title } of lessons)
        output.item(`${String(number).padStart(2)}  ${name.padEnd(12)}  ${title}`, {
          number,
          name,
          title,
        });
      return output.notice("take one with: osfile learn NAME");
    }
    const isPath =
      lesson.endsWith(".osfile") ||
      hasSeparator(lesson) ||
      ifPossible(() => !invocation.host.stat(lesson).isDir);
    const found =
      lessons.find(({ number, name }) => name === lesson || number === Number(lesson)) ??
      (isPath ? loadLesson(lesson) : undefined);
    if (!found)
      throw new UsageError(
        `there is no lesson ${quoted(lesson)}`,
        didYouMean(
          lesson,
          lessons.map(({ name }) => name),
        ) ?? "osfile learn lists them",
      );
    await teach(found, invocation);
    const next = found.number && lessons[found.number];
    if (next) output.notice(`next: osfile learn ${next.name}`);
  },
});

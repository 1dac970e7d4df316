import { topLevelCommand } from "../../src/runtime/command.js";
import { optional, text } from "../../src/runtime/arguments/parameters.js";
import { didYouMean } from "../../src/values/suggest.js";
import { quoted, UsageError } from "../../src/values/usage-error.js";

export const learn = topLevelCommand({
  name: "learn",
  summary: "List the lessons on how files work, or take one",
  details:
    "LESSON is a name or a number. It runs in a scratch folder, with real results, and on a terminal waits for Enter before each new idea. Add --trace to see the system calls.",
  operands: { lesson: optional(text) },
  options: {},
  refuses: ["confirm", "diff", "dryRun", "undoable", "root", "umask", "lock"],
  examples: ["learn", "learn append"],
  async start({ lesson }, invocation) {
    const { allLessons, teach } = await import("../../src/teaching/lessons.js");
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
    const found = lessons.find(({ number, name }) => name === lesson || number === Number(lesson));
    if (!found)
      throw new UsageError(
        `there is no lesson ${quoted(lesson)}`,
        didYouMean(
          lesson,
          lessons.map(({ name }) => name),
        ) ?? "osfile learn lists them",
      );
    await teach(found, invocation);
    const next = lessons[found.number];
    if (next) output.notice(`next: osfile learn ${next.name}`);
  },
});

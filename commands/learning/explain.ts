import { command } from "../../src/runtime/command.js";
import { choice, namedPath, one, optional } from "../../src/runtime/arguments/parameters.js";

export const explain = command({
  name: "explain",
  summary: "Explain open flags, a mode, an error, a term, or access to a path",
  details:
    "Each answer shows the matching Go call, and most answers also show the C call. For a path, the answer shows the mode and owner of each component, and which component denies you access. For a mode, it applies the umask from --umask, or else the current umask.",
  usage: ["FLAGS", "MODE", "ERROR", "TERM", "PATH"],
  onlyReads: true,
  operands: { word: one(namedPath) },
  options: {
    as: optional(
      choice("flags", "mode", "error", "path", "term"),
      "How to interpret the operand, if it is ambiguous",
    ),
  },
  examples: [
    "explain logs/app.log",
    "explain O_WRONLY,O_APPEND",
    "explain 0666 --umask 027",
    "explain EXDEV",
    "explain inode",
  ],
  async run({ word, as }, { os, results }) {
    const { explanationOf, topicOf } = await import("../../src/teaching/explain.js");
    const { layOut } = await import("../../src/teaching/explanation.js");
    const topic = as ?? topicOf(os, word);
    const explanation = explanationOf(os, word, topic);
    const { heading, go, c, fields } = explanation;
    const lines = layOut(explanation);
    results.item(
      heading,
      { topic, ...fields, go, c, text: [heading, ...lines].join("\n") },
      "\n",
      "strong",
    );
    for (const line of lines) results.line(line);
  },
});

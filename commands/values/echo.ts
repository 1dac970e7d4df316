import { command } from "../../src/runtime/command.js";
import { repeated, text } from "../../src/runtime/arguments/parameters.js";

export const echo = command({
  name: "echo",
  summary: "Print words (in a task or the shell)",
  onlyInTask: true,
  onlyReads: true,
  buildsText: true,
  operands: { words: repeated(text) },
  options: {},
  literalAfter: 0,
  examples: ['echo "kept $keep releases"'],
  run({ words }, { results }) {
    const line = words.join(" ");
    results.item(line, { text: line });
  },
});

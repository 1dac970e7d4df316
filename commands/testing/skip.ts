import { command } from "../../src/runtime/command.js";
import { many, text } from "../../src/runtime/arguments/parameters.js";
import { Skipped } from "../../src/runtime/skipped.js";

export const skip = command({
  name: "skip",
  summary: "End a test script as skipped",
  onlyInTask: true,
  onlyInScript: true,
  usage: ["REASON..."],
  operands: { words: many(text) },
  options: {},
  literalAfter: 0,
  examples: ['skip "this needs git"'],
  run({ words }) {
    throw new Skipped(words.join(" "));
  },
});

import { command } from "../../src/runtime/command.js";
import { choice, defaulted, handle, offset, one } from "../../src/runtime/arguments/parameters.js";

const WHENCE = ["start", "current", "end"] as const;
const ALIASES = [
  /^(SEEK_SET|(io\.)?SeekStart)$/,
  /^(SEEK_CUR|(io\.)?SeekCurrent)$/,
  /^(SEEK_END|(io\.)?SeekEnd)$/,
];

const named = choice(...WHENCE);
const whence: typeof named = {
  ...named,
  parse: (word) => WHENCE[ALIASES.findIndex((alias) => alias.test(word))] ?? named.parse(word),
};

export const seek = command({
  name: "seek",
  summary: "Move a handle's offset (in a task or the shell)",
  details: "The step prints nothing. To get the new offset, assign it: 'n := seek HANDLE OFFSET'.",
  go: "File.Seek",
  onlyInTask: true,
  operands: { handle: one(handle), offset: one(offset) },
  options: {
    whence: defaulted(
      whence,
      "start",
      "What the offset is counted from; C's and Go's names, such as SEEK_END, work too",
    ),
  },
  examples: ["seek $f 0", "seek $f -5 --whence end", "here := seek $f 0 --whence current"],
  run: ({ handle, offset, whence }) => String(handle.seek(offset, WHENCE.indexOf(whence))),
});

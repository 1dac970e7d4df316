import { command, NOT_YET_KNOWN } from "../../src/runtime/command.js";
import { flag, many, namedPath, one, text } from "../../src/runtime/arguments/parameters.js";
import { treeJob } from "../../src/runtime/files/tree-job.js";
import { codePageOption } from "../../src/runtime/options/encoding.js";
import { selectionOptions } from "../../src/runtime/options/selection.js";
import { replaceText } from "../../src/text/replace.js";
import { Substitution } from "../../src/text/substitution.js";

export const replace = command({
  name: "replace",
  summary: "Replace text in files and trees",
  details:
    "Each file that has a match is replaced atomically, and keeps its encoding, line ends, mode and owner. Binary files are skipped. Inside a tree, .git, .hg and .svn are skipped too. The command fails if no file has a match.",
  operands: { old: one(text), new: one(text), paths: many(namedPath) },
  options: {
    match: flag("OLD is a regular expression, and $1 in NEW is its first group"),
    optional: flag("Succeed even if nothing matches"),
    ...codePageOption,
    ...selectionOptions,
  },
  examples: [
    "replace port=80 port=8080 app.env",
    "replace '^port=(.*)' 'port=1$1' app.env --match",
    "replace before after logs --name '*.log*' --optional",
  ],
  check({ old, new: replacement, match }) {
    if (old !== NOT_YET_KNOWN)
      void new Substitution(old, replacement === NOT_YET_KNOWN ? "" : replacement, match);
  },
  *run({ old, new: replacement, paths, ...options }, context) {
    const onMatches = (path: string, count: number): void =>
      context.results.record({ path, count });
    yield* treeJob(context, "searching", (job) =>
      replaceText(job, [old, replacement], paths, { ...options, onMatches }),
    );
  },
});

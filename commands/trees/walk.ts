import { command } from "../../src/runtime/command.js";
import { atMostOne, defaulted, flag, namedPath } from "../../src/runtime/arguments/parameters.js";
import { Selection } from "../../src/tree/selection.js";
import { type EntryCallback, walkTree } from "../../src/tree/walk.js";
import { TYPE_NAMES } from "../../src/runtime/output/file-fields.js";
import { selectionOptions } from "../../src/runtime/options/selection.js";
import { TreeDrawing } from "../../src/runtime/output/tree-drawing.js";
import { jobsOption, treeJob } from "../../src/runtime/files/tree-job.js";

export const walk = command({
  name: "walk",
  summary: "List a tree, one path per line",
  details:
    "The order is the same as in Go's WalkDir: DIR comes first, and each directory's entries are sorted by name.",
  go: "filepath.WalkDir",
  onlyReads: true,
  operands: { dir: defaulted(namedPath, ".") },
  options: {
    ...selectionOptions,
    postOrder: flag("List each directory after its contents"),
    unsorted: flag("List entries in the filesystem's order, which is faster"),
    follow: flag("Follow symlinks"),
    null: flag("End each path with a NUL byte, for xargs -0", "0"),
    tree: flag("Draw the tree"),
    jobs: {
      ...jobsOption.jobs,
      help: "Read ahead on this many threads, which helps on a cold cache or a network (default 1)",
    },
  },
  examples: [
    "walk logs",
    "walk . --name '*.log' --older-than 30d -0",
    "walk . --tree --max-depth 2",
  ],
  check({ tree, postOrder, null: isNull }) {
    atMostOne({ tree, postOrder });
    atMostOne({ tree, null: isNull });
  },
  *run(args, context) {
    const { results } = context;
    const drawing = args.tree ? new TreeDrawing() : undefined;
    const end = args.null ? "\0" : "\n";
    const onEntry: EntryCallback = (parent, name, type) => {
      const path = parent.prefix + name;
      const fields = { path, type: TYPE_NAMES[type], depth: parent.depth + 1 };
      if (!drawing) return results.item(path, fields, end);
      drawing.add(parent, name);
      results.record(fields);
    };
    const walker = {
      sorted: !args.unsorted,
      readsAhead: true,
      follow: args.follow,
      [args.postOrder ? "after" : "before"]: onEntry,
    };
    yield* treeJob(
      context,
      "walking",
      (job) => walkTree(job, args.dir, new Selection(args), walker),
      args.jobs ?? 1,
    );

    for (const line of drawing?.lines() ?? []) yield results.line(line);
  },
});

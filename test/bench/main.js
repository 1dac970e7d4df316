// npm run bench -- [NAME...] [--on tmpfs|disk] [--write]
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import fs from "fs-extra";
import { archiveMemory, archiveModules, hashTree, mirrorUnchanged } from "./archives.js";
import { run } from "./measure.js";
import { formatRow, writeReport } from "./report.js";
import { startUp } from "./start-up.js";
import { idlePipes, lines, streamMemory } from "./streams.js";
import { smallSteps } from "./tasks.js";
import {
  atomicCopy,
  copyLarge,
  copyOverTree,
  copyTree,
  copyWithOptions,
  growth,
  journaledRemoval,
  pruneTree,
  removeTree,
  walkTree,
} from "./trees.js";

const PLACES = { tmpfs: "/dev/shm", disk: tmpdir() };
/** Each benchmark, and where it runs. */
const BENCHMARKS = {
  copy: [copyTree, "tmpfs", "disk"],
  "copy-options": [copyWithOptions, "tmpfs", "disk"],
  remove: [removeTree, "tmpfs", "disk"],
  prune: [pruneTree, "tmpfs", "disk"],
  walk: [walkTree, "tmpfs", "disk"],
  "copy-large": [copyLarge, "tmpfs", "disk"],
  steps: [smallSteps, "tmpfs", "disk"],
  atomic: [journaledRemoval, "tmpfs", "disk"],
  "atomic-copy": [atomicCopy, "tmpfs", "disk"],
  "copy-over": [copyOverTree, "tmpfs", "disk"],
  archive: [archiveModules, "tmpfs", "disk"],
  "archive-memory": [archiveMemory, "disk"],
  mirror: [mirrorUnchanged, "tmpfs", "disk"],
  hash: [hashTree, "tmpfs", "disk"],
  growth: [growth, "tmpfs"],
  "start-up": [startUp, "disk"],
  lines: [lines, "tmpfs"],
  "idle-pipes": [idlePipes, "tmpfs"],
  "stream-memory": [streamMemory, "disk"],
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { on: { type: "string" }, write: { type: "boolean" } },
});
for (const name of positionals.length ? positionals : Object.keys(BENCHMARKS)) {
  if (!BENCHMARKS[name])
    throw new Error(`the benchmarks are ${Object.keys(BENCHMARKS).join(", ")}`);
  const [benchmark, ...places] = BENCHMARKS[name];
  for (const place of places.filter((candidate) => (values.on ?? candidate) === candidate)) {
    const dir = fs.mkdtempSync(join(PLACES[place], "osfile-bench-"));
    try {
      for (const result of benchmark(dir)) {
        const row = formatRow(result, place);
        console.log(row.join(" | "));
        if (values.write) await writeReport(result.times ? "times" : "limits", row);
      }
    } finally {
      run("/", ["rm", "-rf", dir]);
    }
  }
}

// An atomic task that uses every changing command, and the tree that it starts from.
import fs from "fs-extra";
import { isRoot } from "../support/machine.ts";
import { asTask } from "../support/random-osfile.ts";
import { describeTree } from "../support/random-tree.ts";
import { sampleArchive } from "../support/sample-archive.ts";
import { lay } from "../support/scratch.ts";

const FILES = {
  "app.log": "line\n",
  "app.log.1": "older\n",
  conf: "old configuration",
  data: "0123456789",
  "cache/a": "a",
  "cache/sub/b": "b",
  "reports/r.csv": "r",
  "backup/r.csv": "stale",
  "logs/x.tmp": "x",
  current: "-> reports",
  "app.json": '{"version":"1"}',
  "new.tgz": sampleArchive({ conf: "unpacked", "cache/": "", "cache/c": "c", "fresh/d/e": "e" }),
};

export const STEPS = {
  content: [
    "write conf new --mode 0600",
    "write data XY --offset 2",
    "append app.log more",
    "truncate data 5",
    "f := create fresh",
    "write $f text",
    "write reports/r.csv replaced --atomic",
    "rotate app.log.1 --copy-truncate",
  ],
  names: [
    "mkdir-all x/y",
    "mkdir z",
    "link data x/data",
    "symlink backup next",
    "rename next current",
    "rename cache x/y/cache",
    "remove x/y/cache/a",
    "remove-all x/y",
    "prune logs --name '*.tmp'",
    "temp-dir --dir .",
    "temp-file --dir .",
  ],
  trees: [
    "copy reports backup",
    "move cache --into backup",
    "rotate app.log --keep 2 --gzip",
    "chmod 0700 backup -R",
    `chown :${isRoot ? 7 : process.getgid()} conf`,
    "chtimes data --mtime 2001-02-03",
    "touch marker",
  ],
  archives: [
    "archive backup/all.zip cache conf --reproducible",
    "extract new.tgz --into .",
    "gzip data",
    "gunzip new.tgz",
  ],
  mirrors: [
    "mirror cache backup",
    "mirror cache snapshots/1 --link-dest backup --parents",
    // A link that fails becomes a copy, so the two trees must not both stay.
    "remove-all backup",
    "replace old new conf app.log.1",
    "json app.json --set version=2",
    "symlink logs current --replace",
  ],
  across: ["move cache $other/cache", "remove $other/old", "move $other/tree here"],
};

export const sourceOf = (name, ...more) =>
  `other = elsewhere\n${asTask([...STEPS[name], ...more], "atomic task")}`;

/** Lays both folders anew, with the same times whenever it is called. */
export function layBoth(dir, other) {
  for (const [top, files] of [
    [dir, FILES],
    [other, { old: "o", "tree/t": "t" }],
  ]) {
    fs.emptyDirSync(top);
    lay(top, files);
    const names = fs
      .readdirSync(top, { recursive: true })
      .filter((name) => !name.startsWith("current/"));
    for (const name of [...names, "."]) fs.lutimesSync(`${top}/${name}`, 1e9, 1e9 + name.length);
  }
}

/** The journal's own coming and going can show in the working folder's time, so that is left out. */
export function stateOfBoth(dir, other, options) {
  return [...describeTree(dir, options).slice(1), ...describeTree(other, options)];
}

// The commands whose power is cut. They run in a/w, and `../../b` is a second disk.
import { asTask } from "../../support/random-osfile.ts";

const numbered = (prefix, count, label, size) =>
  Object.fromEntries(
    Array.from({ length: count }, (_, i) => [
      `${prefix}/d${i % 4}/f${i}`,
      `${label} ${i}\n`.repeat(size),
    ]),
  );

/** The files that each workload starts from. */
export const START = {
  ...numbered("a/w/site", 24, "old", 700),
  ...numbered("a/w/cache", 12, "cached", 400),
  ...numbered("a/w/next", 36, "new", 900),
  ...numbered("b/far", 8, "far", 500),
  "a/w/next/big": "large file\n".repeat(60_000),
  "a/w/conf": "port=80\n".repeat(1000),
  "a/w/notes": "notes\n".repeat(1000),
  "a/w/state": "one\n",
  "a/w/app.log": "newest\n".repeat(9000),
  "a/w/app.log.1": "older\n".repeat(9000),
  "a/w/app.log.2": "oldest\n".repeat(9000),
  "a/w/current": "-> site",
};

const ONE_DISK = [
  "write conf port=8080",
  "copy next site",
  "rename notes notes.old",
  "append app.log deployed",
  "remove-all cache",
  "write state two --atomic",
  "mkdir-all fresh/deep",
  "copy next/d1 fresh/deep/d1",
  "rename fresh/deep fresh/moved",
  "write fresh/moved/d1/f1 changed",
  "symlink fresh link",
  "rename link current",
  "chmod 0600 site/d0 -R --type file",
  "prune next --name 'f1*'",
  "rotate app.log --gzip --keep 2",
  "temp-dir --dir .",
];
const TWO_DISKS = [
  "copy site ../../b/site",
  "remove-all site",
  "move ../../b/far near",
  "move conf ../../b/conf",
  "append ../../b/conf more",
  "write state two",
];
const atomic = (steps) => asTask(steps, "atomic task");

/**
 * An `isAtomic` workload must leave the old tree or the new one. Any other must lose nothing, and
 * give the new tree once `again` has run. `first` runs before, with the power on.
 */
export const WORKLOADS = {
  "an atomic task": { isAtomic: true, osfile: atomic(ONE_DISK), words: "run" },
  "an atomic task on two disks": { isAtomic: true, osfile: atomic(TWO_DISKS), words: "run" },
  "a rollback": { isAtomic: true, osfile: atomic([...ONE_DISK, "remove none"]), words: "run" },
  "a rollback on two disks": {
    isAtomic: true,
    osfile: atomic([...TWO_DISKS, "remove none"]),
    words: "run",
  },
  "an undo on two disks": {
    isAtomic: true,
    osfile: asTask([...TWO_DISKS, "copy next near", "remove-all cache"]),
    first: "--undoable run",
    words: "undo",
  },
  copy: { words: "copy next site", again: "copy next site --update" },
  move: { words: "move site ../../b/site", again: "move site ../../b/site" },
  rotate: {
    words: "rotate app.log --gzip-now --date-suffix .%Y",
    again: "rotate app.log --gzip-now --date-suffix .%Y",
  },
};

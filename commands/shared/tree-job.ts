import type { Context } from "../../src/command/command.js";
import { emptyTally, type Job } from "../../src/tree/job.js";

export function treeJob({ os, fail }: Context): Job {
  return { os, fail, tally: emptyTally() };
}

import { count, type Kind, optional } from "../arguments/parameters.js";
import { now, withTicks, type Work } from "../../base/work.js";
import { emptyTally, type Job, type Tally } from "../../tree/job.js";
import { counted, formatSize } from "../../values/size.js";
import { UsageError } from "../../values/usage-error.js";
import type { Context } from "../context.js";

const threads: Kind<number> = {
  label: "N",
  parse(word) {
    const jobs = count.parse(word);
    if (jobs < 1 || jobs > 64) throw new UsageError("it must be from 1 to 64");
    return jobs;
  },
};

export const jobsOption = {
  jobs: {
    ...optional(
      threads,
      "Use up to this many threads on a large tree (default: one per core, up to 8)",
    ),
    short: "j",
  },
};

export function describeEntries({ files, directories }: Tally): string {
  return (
    counted(files, "file") +
    (directories > 0 ? ` and ${counted(directories, "directory", "directories")}` : "")
  );
}

export function describeFreed(bytes: number, { keepsRemoved }: Context): string {
  return `${formatSize(bytes)} ${keepsRemoved && bytes > 0 ? "kept for undo" : "freed"}`;
}

/** Runs a job on a tree. After one second, a terminal shows its progress. */
export function* treeJob(
  { os, fail, failLater, messages }: Context,
  doing: string,
  begin: (job: Job) => Work<unknown>,
  jobs?: number,
): Work<Tally> {
  const tally = emptyTally();
  const started = now();
  try {
    const notice = (text: string): void => messages.notice(text);
    yield* withTicks(begin({ os, fail, failLater, notice, tally, jobs }), () => {
      if (now() - started >= 1000)
        messages.progress(
          `${doing}: ${describeEntries(tally)}${tally.bytes > 0 ? `, ${formatSize(tally.bytes)}` : ""}`,
        );
    });
  } finally {
    messages.progress("");
  }
  return tally;
}

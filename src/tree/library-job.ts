// Runs an operation on trees for the library: in slices, with its progress, errors and signal.
import { inSlices, withTicks, type Work } from "../base/work.js";
import { defaultOs } from "../os/default-os.js";
import type { Os } from "../os/os.js";
import { emptyTally, type Job, type Tally } from "./job.js";

/** The options that every operation on trees takes. */
export interface TreeOptions {
  /** Stops the work promptly, leaving no half-written file. The promise rejects with its reason. */
  signal?: AbortSignal;
  /** Called with the totals so far, about ten times a second and once at the end. */
  onProgress?: (done: Tally) => void;
  /**
   * Called for each entry that fails. Without it the operation still continues, and at the end
   * throws the first failure, with all failures in its `errors` property.
   */
  onError?: (error: Error) => void;
  /**
   * Called with each notice that the command would print, such as an attribute that was not copied.
   */
  onNotice?: (text: string) => void;
  /**
   * The maximum number of threads for a large tree. Default: one per core, up to 8; for `walk`, 1.
   */
  jobs?: number;
  /** The `Os` instance to use, such as a sandbox's. */
  os?: Os;
}

export function startJob({ os = defaultOs, jobs, onError, onNotice, onProgress }: TreeOptions) {
  const errors: Error[] = [];
  const job: Job = {
    os,
    jobs,
    tally: emptyTally(),
    notice: onNotice,
    fail: onError ?? ((error) => void errors.push(error)),
  };
  const report = (): void => onProgress?.({ ...job.tally });
  function end(): void {
    report();
    if (errors[0]) throw Object.defineProperty(errors[0], "errors", { value: errors });
  }
  return { job, report, end };
}

export async function perform(
  options: TreeOptions,
  begin: (job: Job) => Work<unknown>,
): Promise<Tally> {
  const { job, report, end } = startJob(options);
  await inSlices(withTicks(begin(job), report), options.signal);
  end();
  return job.tally;
}

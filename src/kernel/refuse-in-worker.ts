import { codeOf, Errno } from "./errno.js";

const CODE = "ERR_WORKER_UNSUPPORTED_OPERATION";

/** All threads share one working directory, so as in Node only the main thread may change it. */
export function refuseInWorker(): void {
  try {
    // This is quicker than to load node:worker_threads.
    process.chdir(".");
  } catch (error) {
    if (codeOf(error) === CODE) throw new Errno(CODE, "not supported in a worker thread");
  }
}

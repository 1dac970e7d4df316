import type { Signals } from "../../src/command/command.js";
import { Interrupted } from "../../src/command/interrupted.js";

/** The first SIGINT, SIGTERM or SIGHUP stops the work, and the second the deferred steps too. */
export function watchSignals(): Signals {
  const stop = new AbortController();
  const force = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.on(signal, () => (stop.signal.aborted ? force : stop).abort(new Interrupted(signal)));
  }
  return { stop: stop.signal, force: force.signal, areOwn: true };
}

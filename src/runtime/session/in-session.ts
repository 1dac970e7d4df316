import { hasCode } from "../../kernel/errno.js";
import { inSlices } from "../../base/work.js";
import { Os } from "../../os/os.js";
import { traced } from "../../wrappers/trace.js";
import type { Invocation } from "../command.js";
import type { RecoveryPolicy } from "./journals.js";
import { Scope } from "./scope.js";
import { Session } from "./session.js";

async function setUp(
  invocation: Invocation,
  recovery: RecoveryPolicy,
  scope: Scope,
): Promise<Session> {
  const { settings, host, output } = invocation;
  if (settings.root !== undefined) host.chdir(settings.root);
  let { kernel } = host;
  if (settings.trace) kernel = traced(kernel, (call) => output.call(call));
  const overlay =
    settings.dryRun && (await import("../../wrappers/dry-run/overlay.js")).overlaid(kernel);
  if (overlay) {
    kernel = overlay;
    scope.defer(() => output.notice("dry run: nothing was changed"));
    scope.defer(overlay.release);
  }
  const isStrict = settings.undoable && recovery !== "none";
  const session = new Session(invocation, kernel, isStrict ? "required" : recovery);
  if (overlay) session.programs.unknown = overlay.unknown;
  if (overlay && settings.diff)
    scope.defer(async () => {
      const { printDiffs } = await import("../output/file-diffs.js");
      const { view } = session;
      view.endCommand();
      const [before, after] = [host.kernel, kernel].map((inner) => new Os(view.confine(inner)));
      await inSlices(
        printDiffs(view.changes, before!, after!, overlay.unknown, output),
        session.signals.stop,
      );
    });
  if (settings.lock?.length)
    scope.defer(await session.locks.take(settings.lock, { signal: session.signals.stop }));
  else await session.journals.recover();
  if (settings.undoable) {
    const transactions = await session.journals.transactions();
    transactions.start();
    scope.defer(() => transactions.keep());
  }
  scope.defer(() => session.programs.endBackground());
  return session;
}

/** Sets up a session, runs `body` in it, and tears it down. Throws the first failure. */
export async function inSession<T>(
  invocation: Invocation,
  recovery: RecoveryPolicy,
  body: (session: Session) => Promise<T>,
): Promise<T> {
  const scope = new Scope();
  let failure: Error | undefined;
  function onError(error: Error): void {
    failure ??= error;
    // Like flock(1), `lock` prints nothing for a program's exit status: the program reports it.
    if (!hasCode(error, "ERR_EXIT_STATUS")) invocation.output.error(error);
  }
  const result = await setUp(invocation, recovery, scope).then(body).catch(onError);
  await scope.end(onError);
  if (failure) throw failure;
  return result as T;
}

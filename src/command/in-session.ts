import { AT_FDCWD, AT_SYMLINK_NOFOLLOW } from "../kernel/constants.js";
import { hasCode, ifPossible } from "../kernel/errno.js";
import { JOURNAL_NAME } from "../kernel/reserved-names.js";
import { traced } from "../kernel/trace.js";
import type { Front } from "./command.js";
import { Scope } from "./scope.js";
import { Session } from "./session.js";

/** What to do about the journal of a run that died: recover it; that, if it is ours; nothing. */
export type Recovery = "required" | "if-possible" | "none";

async function recoverFirst(session: Session, recovery: Recovery): Promise<void> {
  try {
    await (await session.transactions()).recover();
  } catch (error) {
    // Anyone can put a journal in a shared folder, which must not stop every command there.
    if (recovery === "required" || !hasCode(error, "ERR_JOURNAL")) throw error;
    session.output.notice(`passing over a journal: ${(error as Error).message}`);
  }
}

async function setUp(front: Front, recovery: Recovery, scope: Scope): Promise<Session> {
  const { settings, host, output } = front;
  if (settings.root !== undefined) host.chdir(settings.root);
  let { kernel } = host;
  if (settings.trace) kernel = traced(kernel, (call) => output.call(call));
  if (settings.dryRun) {
    const overlay = (await import("../kernel/overlay/overlay.js")).overlaid(kernel);
    kernel = overlay;
    scope.defer(() => output.notice("dry run: nothing was changed"));
    scope.defer(overlay.release);
  }
  const session = new Session(front, kernel);
  if (settings.lock?.length)
    scope.defer(await session.lock(settings.lock, { signal: session.signals.stop }));

  const hasJournal = (): unknown =>
    ifPossible(() => host.kernel.fstatat(AT_FDCWD, JOURNAL_NAME, AT_SYMLINK_NOFOLLOW));
  if (recovery !== "none" && hasJournal())
    await recoverFirst(session, settings.undoable ? "required" : recovery);
  if (settings.undoable) {
    const transactions = await session.transactions();
    transactions.start();
    scope.defer(() => transactions.keep());
  }
  return session;
}

/** Runs `body` in a session that is set up and taken down around it. The first failure wins. */
export async function inSession<T>(
  front: Front,
  recovery: Recovery,
  body: (session: Session) => Promise<T>,
): Promise<T> {
  const scope = new Scope();
  let failure: Error | undefined;
  function onError(error: Error): void {
    failure ??= error;
    // Like flock(1), `lock` leaves it to the program to say why it failed.
    if (!hasCode(error, "ERR_EXIT_STATUS")) front.output.error(error);
  }
  const result = await setUp(front, recovery, scope).then(body).catch(onError);
  await scope.end(onError);
  if (failure) throw failure;
  return result as T;
}

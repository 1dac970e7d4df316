import { siblingOf } from "../../base/paths.js";
import type { Work } from "../../base/work.js";
import { AT_FDCWD, AT_REMOVEDIR } from "../../kernel/constants.js";
import { hasCode, tolerating } from "../../kernel/errno.js";
import { withHint } from "../../os/errors.js";
import { syncDirectory } from "../../os/replace-file.js";
import { ErrPathEscapes } from "../../wrappers/confine.js";
import { keepingModTime, openDirectory, release, whileWritable } from "../descriptors.js";
import { eachSlot, statSlot } from "../format/buckets.js";
import { Contents, type Logged } from "../format/contents.js";
import { type At, DIR, FORMAT, namesIn } from "../format/entries.js";
import { hasStayedMounted, originOf } from "../format/origin.js";
import { refused, type RunFolder } from "../format/run-folder.js";
import type { Route } from "../format/trash-places.js";
import { emptyTrash, removeBuckets } from "./empty-trash.js";
import { History } from "./history.js";
import { Locator } from "./locator.js";
import { Recognizer } from "./recognizer.js";
import { CONFLICTS, UndoContext, type UndoWatcher } from "./undo-context.js";
import {
  leaveWritten,
  undoAttribute,
  undoDirectoryTime,
  undoMetadata,
  undoWrite,
} from "./undo-files.js";
import {
  removeStaged,
  undoCreate,
  undoLink,
  undoRemove,
  undoRename,
  undoRmdir,
} from "./undo-names.js";

/** How an undo or a commit reports, and how it frees space. */
export interface RecoveryHooks extends UndoWatcher {
  /** Empties a trash directory faster than one thread can. What it leaves is removed afterwards. */
  emptyTrash?(fd: number): Work;
}

export interface RecoveryOptions {
  /** The run's process died, or its undo did, perhaps in a power cut. */
  hasDied?: boolean;
  /** The log may name nothing outside the working folder. */
  isConfined?: boolean;
  /** Without the log, a run can only be freed, and only if it has no remote trash. */
  readsLog?: boolean;
}

/**
 * Ends a run, by undoing it or by freeing its trash. Either can be interrupted and started again:
 * an entry leaves the log only once its reversal is on the device, and reversing it twice is harmless.
 */
export class Recovery {
  /** How many changes have been undone. */
  changes = 0;
  private readonly undo: UndoContext;

  private constructor(
    private readonly run: RunFolder,
    readonly contents: Contents,
    private readonly hooks: RecoveryHooks,
    private readonly hasDied: boolean,
  ) {
    const { header, home, fd } = run;
    const files = new Recognizer(new History(contents), {
      mayHaveLostChanges: hasDied,
      mayHaveLostLines: hasDied && !!header && !hasStayedMounted(header, originOf(home, fd)),
      started: BigInt(Date.parse(header?.started ?? "") || 0) * 1_000_000n,
      isAdopted: header?.adopted === true,
    });
    this.undo = new UndoContext(run, new Locator(run, contents.directories), files, hooks);
  }

  static *of(run: RunFolder, hooks: RecoveryHooks, options: RecoveryOptions = {}): Work<Recovery> {
    const { hasDied = false, isConfined = false, readsLog = true } = options;
    const contents = new Contents(readsLog && run.header ? run.log!.readAll() : undefined);
    yield* contents.check(run.header?.format ?? FORMAT);
    const recovery = new Recovery(run, contents, hooks, hasDied);
    if (isConfined) recovery.refuseOutside();
    return recovery;
  }

  /** Refuses to undo without all of the trash: undoing a move would then remove the only copy. */
  requireBuckets(): void {
    const { buckets, directories, trashPlaces } = this.contents;
    const { locator } = this.undo;
    for (const id of buckets) {
      const at = directories.get(id);
      if (!at) continue;
      const trash = directories.get(at[0]);
      const places = trash ? trashPlaces.of(trash) : [];
      locator.next();
      if (places.length > 0 ? this.find(trash!, at[1]).length > 0 : this.undo.look(at)) continue;
      // The user must look where the folder that held it is now.
      const place = places.findLast((route) =>
        this.undo.look(locator.at(route.slice(0, -1) as Route)),
      );
      const missing = place ? locator.at([...place, at[1]]) : at;
      throw withHint(
        refused(`its part ${locator.pathOf(missing)} is missing`),
        "mount that filesystem. If it is gone for good, save what the run moved from there; then create that folder again, and the rest can be put back",
      );
    }
  }

  /** Reverses the log, last entry first, down to `offset`. */
  *goBack(offset = 0): Work {
    const { contents } = this;
    for (const logged of contents.backwards(offset)) {
      const { entry, end, hasFailed } = logged;
      this.undo.locator.next();
      this.undo.files.position = end;
      if (entry.op === "barrier") this.checkpoint(logged.start);
      else if (entry.op === "staging" && this.hasDied) yield* removeStaged(this.undo, entry);
      else if (entry.op === "annex") {
        this.checkpoint(end + 1);
        // It is elsewhere if a move of its folder could not be undone.
        for (const at of [entry.at, ...this.find(entry.at)])
          yield* this.removeRemoteTrash(at, false);
      } else if (!hasFailed) this.reverse(logged);
      yield;
    }
    this.changes = contents.changesFrom(offset);
    this.checkpoint(Math.max(offset, contents.start));
  }

  /** Reverses only what the run did to the times of directories. */
  *restoreDirectoryTimes(): Work {
    for (const logged of this.contents.backwards(0)) {
      this.undo.locator.next();
      if (logged.entry.op === "dirtime") this.reverse(logged);
      yield;
    }
  }

  /** Does what had to wait until the run's locks were released. */
  finishGoingBack(): void {
    for (const retry of this.undo.postponed.splice(0)) {
      this.undo.locator.next();
      tolerating(CONFLICTS, retry);
    }
    this.undo.syncs.syncAll();
  }

  /** Removes the folder of a run that has been undone or freed. */
  remove(): void {
    const { run } = this;
    this.reportKept(removeBuckets(run.kernel, run.fd, [AT_FDCWD, run.home.path], run.id));
    run.remove();
  }

  /** Removes a committed run, with all of its trash. */
  *free(): Work {
    for (const at of this.findRemoteTrashes()) yield* this.removeRemoteTrash(at, true);
    yield* this.empty(this.run.fd);
    this.remove();
  }

  /** The space that the run takes, in bytes. */
  *measure(): Work<number> {
    const { kernel, fd } = this.run;
    let bytes = 0;
    const count = (dir: number, name: string): Work =>
      statSlot(kernel, dir, name, ({ blocks }) => (bytes += blocks * 512));
    for (const name of ["log", "saved"]) yield* count(fd, name);
    yield* eachSlot(kernel, fd, count);
    for (const at of this.findRemoteTrashes())
      yield* this.inRemoteTrash(at, (trash) => eachSlot(kernel, trash, count));
    return bytes;
  }

  close(): void {
    this.undo.locator.close();
    this.undo.syncs.close();
  }

  private refuseOutside(): void {
    for (const [entry] of this.contents.forwards())
      if (entry.op !== "dir" && !namesIn(entry).every((at) => this.undo.locator.isInside(at)))
        throw ErrPathEscapes;
  }

  /** Makes the reversals so far durable, and then drops the log's lines from `offset` on. */
  private checkpoint(offset: number): void {
    this.undo.syncs.syncAll();
    this.run.log?.truncate(offset);
  }

  private reverse({ entry, now, doneAt, end }: Logged): void {
    const { undo } = this;
    try {
      if (entry.op === "exec") undo.watcher.onProgram(entry.program);
      else if (entry.op === "create") undoCreate(undo, entry, now);
      else if (entry.op === "link") undoLink(undo, entry);
      else if (entry.op === "remove") undoRemove(undo, entry);
      else if (entry.op === "rmdir") undoRmdir(undo, entry);
      else if (entry.op === "rename") undoRename(undo, entry);
      else if (entry.op === "write")
        undoWrite(undo, entry, now, () => this.checkpoint(doneAt ?? end + 1));
      else if (entry.op === "xattr") undoAttribute(undo, entry);
      else if (entry.op === "dirtime") undoDirectoryTime(undo, entry);
      else if ("was" in entry) undoMetadata(undo, entry, now);
      undo.syncChangedFile();
    } catch (error) {
      if (!hasCode(error, ...CONFLICTS) || !("at" in entry)) throw error;
      // If the journal's own directory cannot be entered, every entry would seem to be in conflict.
      undo.kernel.fstatat(...undo.locator.open([DIR.home, "."]), 0);
      if (entry.op === "write") leaveWritten(undo, entry, (error as Error).message);
      else undo.leave(entry.at, (error as Error).message);
    }
  }

  /** Where the remote trash that the log has at `logged` is now, or with `bucket` that part of it. */
  private find(logged: At, ...bucket: string[]): At[] {
    const { locator } = this.undo;
    const found: At[] = [];
    let denial: unknown;
    // These get numbers of their own. One of the log's could be opened on a directory that took the
    // name later, and would then mislead the undo.
    const places = this.contents.trashPlaces.of(logged);
    for (const at of places.map((route) => locator.at([...route, ...bucket]))) {
      locator.next();
      try {
        if (this.undo.look(at)) found.push(at);
      } catch (error) {
        if (!hasCode(error, "EACCES")) throw error;
        denial ??= error;
      }
    }
    if (denial && found.length === 0) throw denial;
    return found;
  }

  /** Where the remote trashes are now. One that lies in another comes before it. */
  private findRemoteTrashes(): At[] {
    const found = this.contents.remoteTrashes.flatMap((logged) => this.find(logged));
    const byPath = new Map(found.map((at) => [this.undo.locator.pathOf(at), at]));
    return [...byPath].sort(([a], [b]) => b.length - a.length).map(([, at]) => at);
  }

  private *empty(trash: number): Work {
    yield* this.hooks.emptyTrash?.(trash) ?? [];
    yield* emptyTrash(this.run.kernel, trash);
  }

  private *inRemoteTrash(at: At, use: (trash: number, parent: number) => Work): Work {
    const { kernel } = this.run;
    this.undo.locator.next();
    if (!this.undo.look(at)) return;
    const [parent, name] = this.undo.locator.open(at);
    const trash = openDirectory(kernel, parent, name);
    try {
      yield* use(trash, parent);
    } finally {
      release(kernel, trash);
    }
  }

  private removeRemoteTrash(at: At, frees: boolean): Work {
    return this.inRemoteTrash(at, (trash, parent) => this.removeTrash(at, trash, parent, frees));
  }

  private *removeTrash(at: At, trash: number, parent: number, frees: boolean): Work {
    const { kernel, id } = this.run;
    if (frees) yield* this.empty(trash);
    const kept = removeBuckets(kernel, trash, [parent, ""], id);
    this.reportKept(kept.map((name) => siblingOf(this.undo.locator.pathOf(at), name)));
    // A later step may have made the folder read-only.
    whileWritable(kernel, [parent, "."], () =>
      keepingModTime(kernel, [parent, "."], () => kernel.unlinkat(parent, at[1], AT_REMOVEDIR)),
    );
    // The log is the only record of this directory, so it must be gone before the log is.
    syncDirectory(kernel, parent, ".");
  }

  private reportKept(paths: string[]): void {
    for (const path of paths)
      this.hooks.onLeft(path, "it holds what could not be put back or freed");
  }
}

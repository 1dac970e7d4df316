import { AT_FDCWD, AT_REMOVEDIR } from "../../kernel/constants.js";
import { hasCode, tolerating } from "../../kernel/errno.js";
import { lookUp } from "../../kernel/look-up.js";
import { siblingOf } from "../../base/paths.js";
import type { Work } from "../../base/work.js";
import { withHint } from "../../os/errors.js";
import { openDirectory, release, keepingModTime } from "../descriptors.js";
import { type At, type Entry, isChange, type State } from "../format/entries.js";
import { Locator } from "./locator.js";
import { Contents } from "../format/log.js";
import { refused, type RunFolder } from "../format/run-folder.js";
import { eachShelved, freeShelves, removeShelves } from "./buckets.js";
import {
  leaveWritten,
  undoAttribute,
  undoDirectoryTime,
  undoMetadata,
  undoWrite,
} from "./undo-files.js";
import { undoCreate, undoLink, undoRemove, undoRename, undoRmdir } from "./undo-names.js";
import { CONFLICTS, UndoContext, type UndoWatcher } from "./undo-context.js";

/** Ends a run, by undoing it or by freeing what it kept. Either can be killed and begun again. */
export class Recovery {
  /** How many changes have been gone back over. */
  changes = 0;
  private readonly undo: UndoContext;

  private constructor(
    private readonly run: RunFolder,
    readonly contents: Contents,
    watcher: UndoWatcher,
  ) {
    this.undo = new UndoContext(run, new Locator(run, contents.directories), watcher);
  }

  /** Without `readsLog` it can only free a run that has no annex. */
  static *of(
    run: RunFolder,
    watcher: UndoWatcher,
    { isConfined = false, readsLog = true } = {},
  ): Work<Recovery> {
    const contents = run.log && readsLog ? yield* run.log.read() : new Contents(Buffer.alloc(0));
    const recovery = new Recovery(run, contents, watcher);
    if (isConfined) recovery.undo.locator.refuseOutside();
    return recovery;
  }

  /** Without what was moved aside, to undo a move would remove the only copy that is left. */
  requireShelves(): void {
    const { shelves, directories } = this.contents;
    for (const id of shelves) {
      const at = directories.get(id);
      this.undo.locator.next();
      if (!at || this.undo.look(at)) continue;
      throw withHint(
        refused(`its part ${this.undo.locator.pathOf(at)} is missing`),
        "mount that filesystem. If it is gone for good, save what the run moved from there; then make that folder anew, and the rest can be put back",
      );
    }
  }

  /** Reverses the log down to `offset`. Each entry leaves the log once it is undone. */
  *goBack(offset = 0): Work {
    const { log } = this.run;
    let done: { now: State; start: number } | undefined;
    for (const [entry, start] of this.contents.backwards(offset)) {
      if (entry.op === "done") done = { now: entry.now, start };
      if (entry.op === "done" || entry.op === "dir") continue;
      const doneAt = done?.start;
      if (entry.op === "annex") yield* this.clearAnnex(entry.at, false);
      else this.reverse(entry, done?.now, () => void (doneAt && log!.cut(doneAt)));
      log!.cut(start);
      done = undefined;
      if (isChange(entry)) this.changes++;
      yield;
    }
  }

  /** What had to wait for the run's locks to go. */
  finishGoingBack(): void {
    for (const retry of this.undo.postponed.splice(0)) {
      this.undo.locator.next();
      tolerating(CONFLICTS, retry);
    }
  }

  /** Removes a run that has been undone. */
  remove(): void {
    this.clear(this.run.fd, AT_FDCWD, "");
    this.run.remove();
  }

  /** Removes a run that stands, with all that it moved aside. */
  *free(): Work {
    for (const at of this.contents.annexes) yield* this.clearAnnex(at, true);
    yield* freeShelves(this.run.kernel, this.run.fd);
    this.remove();
  }

  /** The space that the run takes. */
  *measure(): Work<number> {
    const { kernel, fd } = this.run;
    let bytes = 0;
    const count = (dir: number, name: string): void => {
      bytes += (lookUp(kernel, dir, name)?.blocks ?? 0) * 512;
    };
    for (const name of ["log", "saved"]) count(fd, name);
    yield* eachShelved(kernel, fd, count);
    for (const at of this.contents.annexes)
      yield* this.inAnnex(at, (annex) => eachShelved(kernel, annex, count));
    return bytes;
  }

  close(): void {
    this.undo.locator.close();
  }

  private reverse(entry: Entry, done: State | undefined, begin: () => void): void {
    const { undo } = this;
    undo.locator.next();
    try {
      if (entry.op === "exec") undo.watcher.onProgram(entry.program);
      else if (entry.op === "create") undoCreate(undo, entry, done);
      else if (entry.op === "link") undoLink(undo, entry);
      else if (entry.op === "remove") undoRemove(undo, entry);
      else if (entry.op === "rmdir") undoRmdir(undo, entry);
      else if (entry.op === "rename") undoRename(undo, entry);
      else if (entry.op === "write") undoWrite(undo, entry, done, begin);
      else if (entry.op === "xattr") undoAttribute(undo, entry);
      else if (entry.op === "dirtime") undoDirectoryTime(undo, entry);
      else if ("was" in entry) undoMetadata(undo, entry, done, begin);
    } catch (error) {
      if (!hasCode(error, ...CONFLICTS) || !("at" in entry)) throw error;
      // With the working folder shut, every entry would seem to be in conflict.
      undo.kernel.fstatat(AT_FDCWD, ".", 0);
      if (entry.op === "write") leaveWritten(undo, entry, (error as Error).message);
      else undo.leave(entry.at, (error as Error).message);
    }
  }

  private *inAnnex(at: At, use: (annex: number, parent: number) => Work): Work {
    const { kernel } = this.run;
    this.undo.locator.next();
    if (!this.undo.look(at)) return;
    const [parent, name] = this.undo.locator.open(at);
    const annex = openDirectory(kernel, parent, name);
    try {
      yield* use(annex, parent);
    } finally {
      release(kernel, annex);
    }
  }

  private clearAnnex(at: At, frees: boolean): Work {
    const { kernel } = this.run;
    const clear = (annex: number, parent: number): void => {
      this.clear(annex, parent, this.undo.locator.pathOf(at));
      keepingModTime(kernel, parent, () => kernel.unlinkat(parent, at[1], AT_REMOVEDIR));
    };
    return this.inAnnex(at, function* (annex, parent) {
      if (frees) yield* freeShelves(kernel, annex);
      clear(annex, parent);
    });
  }

  private clear(stash: number, outside: number, beside: string): void {
    for (const name of removeShelves(this.run.kernel, stash, [outside, this.run.id]))
      this.undo.watcher.onLeft(siblingOf(beside, name), "it holds what could not be put back");
  }
}

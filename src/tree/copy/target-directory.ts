import {
  AT_REMOVEDIR,
  AT_SYMLINK_NOFOLLOW,
  S_IFDIR,
  S_IFLNK,
  S_ISGID,
} from "../../kernel/constants.js";
import { errno, hasCode, ifPossible } from "../../kernel/errno.js";
import { canSyncWhole } from "../../kernel/filesystem-types.js";
import { belowJournal, isSameFile, type Stat, typeOf } from "../../kernel/kernel.js";
import { lookUp } from "../../kernel/look-up.js";
import { isStaged } from "../../kernel/reserved-names.js";
import { Directory } from "../../os/directory.js";
import { onPath, PathError, refusal } from "../../os/errors.js";
import { dropAccessLists } from "../../os/metadata.js";
import { stagingName } from "../../os/staging.js";
import type { ModeChange } from "../../values/mode.js";
import type { ClaimedNames } from "../claimed-names.js";
import { type CopySettings, isOurs } from "./entry.js";
import type { CopyGuide } from "./guide.js";
import { copyMetadata, hasTimeOf } from "./metadata.js";

export interface TreeCopySettings extends CopySettings {
  dirMode?: ModeChange;
}

/**
 * A directory's mode while it is being filled, so that one left by a killed process can be
 * recognized.
 */
const UNFINISHED_MODE = 0o1700;

/** A destination directory of a copy. Only its owner can access it while it is being filled. */
export class TargetDirectory extends Directory {
  isNew = false;
  isMade = false;
  isUnfinished = false;
  syncsInBatches = false;
  /** The names that the copy has used in it. A new directory needs none: all is created exclusively. */
  claimed: ClaimedNames | undefined;
  guide: CopyGuide | undefined;
  /** The target of the symlink that this directory replaced, if any. */
  replacedLink: string | undefined;
  /** The directory's previous mode, if it had to be made writable. */
  private modeToRestore: number | undefined;

  constructor(
    readonly parent: Directory,
    name: string,
    /** The source directory. */
    private readonly original: Stat,
    private readonly settings: TreeCopySettings,
    /** Under a journal, a new tree is filled under a staging name. The caller renames it. */
    private readonly mayStage = false,
  ) {
    super(parent, name);
  }

  /**
   * Creates the directory, or reuses an existing one. Refuses to reuse `source`, the top of the
   * source tree.
   */
  make(source: Stat): void {
    // The parent may have been made only now, and have changed its kernel then.
    this.kernel = this.parent.kernel;
    try {
      this.makeOrReuse(source);
    } finally {
      if (!this.isMade && this.stagedAs !== undefined) this.removeStaged(this.stagedAs);
    }
  }

  private removeStaged(staged: string): void {
    const { parent } = this;
    this.close();
    ifPossible(() =>
      (parent.kernel.unannounced ?? parent.kernel).unlinkat(parent.fd, staged, AT_REMOVEDIR),
    );
  }

  private makeOrReuse(source: Stat): void {
    const { parent } = this;
    onPath("mkdir", this.path, () => {
      try {
        this.create();
      } catch (error) {
        // In a new directory only another source can have taken the name, in another spelling.
        if (!hasCode(error, "EEXIST") || (parent as TargetDirectory).isNew) throw error;
        this.reuseExisting(source);
      }
      const { kernel } = this;
      if (this.isNew && !(parent as TargetDirectory).isNew) {
        // Undo the effects of the umask and of the parent's group and ACLs, so that new entries
        // inherit none of what they are to get from their sources.
        const { owner = true, xattrs = true } = this.settings.preserve ?? {};
        if (xattrs) dropAccessLists(kernel, [this.fd, null]);
        if ((kernel.fstat(this.fd).mode & ((owner ? S_ISGID : 0) | 0o700)) !== 0o700)
          ifPossible(() => kernel.fchmod(this.fd, UNFINISHED_MODE));
        if (owner) ifPossible(() => kernel.fchown(this.fd, -1, process.getegid?.() ?? -1));
      }
    });
    this.isMade = true;
  }

  private create(): void {
    const { kernel, parent, name } = this;
    const isTop = !(parent as TargetDirectory).isNew;
    const stages = this.mayStage && isTop && kernel.journal && !isStaged(name);
    const staged = stages ? stagingName(name) : undefined;
    if (staged && lookUp(kernel, parent.fd, name)) throw errno("EEXIST");
    if (staged) kernel.announceAs?.(staged, name);
    kernel.mkdirat(parent.fd, staged ?? name, UNFINISHED_MODE);
    this.stagedAs = staged;
    this.isNew = true;
    if (staged && kernel.journal!.allowsThreads) this.bypassJournal();
  }

  /** What is put in a staging directory needs no entries, and the commit's `syncfs` covers it. */
  private bypassJournal(): void {
    const { kernel, fd } = this;
    if (!canSyncWhole(kernel, kernel.fstatfs(fd))) return;
    this.close();
    this.kernel = belowJournal(kernel);
  }

  private reuseExisting(source: Stat): void {
    const { kernel, parent, name } = this;
    const old = kernel.fstatat(parent.fd, name, AT_SYMLINK_NOFOLLOW);
    const { noClobber, preserve } = this.settings;
    // A copy that leaves existing directories as they are leaves a symlink in their place too.
    if (typeOf(old) === S_IFLNK && !noClobber && preserve?.mode !== false) {
      this.replacedLink = kernel.readlinkat(parent.fd, name);
      kernel.unlinkat(parent.fd, name, 0);
      return this.create();
    }
    if (typeOf(old) !== S_IFDIR) throw errno("ENOTDIR");
    if (isSameFile(old, source)) throw refusal("copy", this.path, "it is the source of the copy");
    this.isUnfinished = (old.mode & 0o7777) === UNFINISHED_MODE && old.mode !== this.original.mode;
    if ((old.mode & 0o700) !== 0o700 && old.uid === process.geteuid?.()) {
      const quiet = kernel.unannounced ?? kernel;
      quiet.fchmodat(parent.fd, name, (old.mode & 0o7777) | 0o700, AT_SYMLINK_NOFOLLOW);
      this.modeToRestore = old.mode & 0o7777;
    }
  }

  /**
   * Applies the source directory's owner, attributes, mode and times. `from` is the source's
   * descriptor.
   */
  finish(from: number | undefined, onMetadataError: (error: PathError) => void): void {
    const { kernel, original, settings, fd, path, modeToRestore, isNew } = this;
    if (modeToRestore !== undefined)
      onPath("chmod", path, () => (kernel.unannounced ?? kernel).fchmod(fd, modeToRestore));
    if (isNew || this.isUnfinished || !settings.noClobber) {
      const old = isNew ? undefined : onPath("stat", path, () => kernel.fstat(fd));
      const owner = old
        ? old.uid === original.uid && old.gid === original.gid
        : (this.parent as TargetDirectory).isNew && isOurs(original, settings);
      const { preserve } = settings;
      const existed = !isNew && !this.isUnfinished;
      const mode =
        (existed && preserve?.mode === false) ||
        (old?.mode === original.mode && owner && settings.dirMode === undefined && !settings.owner);
      const keepsOwner = existed && preserve?.owner === false;
      copyMetadata({
        kernel,
        from: from === undefined ? undefined : [from, null],
        to: [fd, null],
        path,
        source: original,
        settings: keepsOwner ? { ...settings, owner: undefined } : settings,
        mode: settings.dirMode,
        has: { owner, mode, times: old && hasTimeOf(old, original) },
        mayInherit: !isNew,
        onMetadataError,
      });
    }
    if (settings.sync) onPath("sync", path, () => kernel.fsync(fd));
  }
}

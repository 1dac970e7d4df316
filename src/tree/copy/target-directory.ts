import { AT_SYMLINK_NOFOLLOW, S_IFDIR, S_IFLNK, S_ISGID } from "../../kernel/constants.js";
import { errno, hasCode, ifPossible } from "../../kernel/errno.js";
import { isSameFile, type Stat, typeOf } from "../../kernel/kernel.js";
import { Directory } from "../../os/directory.js";
import { onPath, PathError, refusal } from "../../os/errors.js";
import { dropAccessLists } from "../../os/metadata.js";
import type { ModeChange } from "../../values/mode.js";
import { type CopySettings, isOurs } from "./entry.js";
import { copyMetadata, hasTimeOf } from "./metadata.js";

export interface TreeCopySettings extends CopySettings {
  dirMode?: ModeChange;
}

/** A directory has this mode while it is being filled. So one that a kill left is known. */
const UNFINISHED = 0o1700;

/** A directory of the copy. It is private to its owner while it is being filled. */
export class TargetDirectory extends Directory {
  isNew = false;
  isMade = false;
  isUnfinished = false;
  /** The text of the symlink that it took the place of. */
  replacedLink: string | undefined;
  /** The mode that it had, if it had to be made writable. */
  private lockedMode: number | undefined;

  constructor(
    readonly parent: Directory,
    name: string,
    /** The directory that it is a copy of. */
    private readonly original: Stat,
    private readonly settings: TreeCopySettings,
  ) {
    super(parent, name);
  }

  /** Creates it, or takes the one that is there, which must not be `source`, the top of the source. */
  make(source: Stat): void {
    const { kernel, parent, name } = this;
    onPath("mkdir", this.path, () => {
      try {
        kernel.mkdirat(parent.fd, name, UNFINISHED);
        this.isNew = true;
      } catch (error) {
        if (!hasCode(error, "EEXIST")) throw error;
        this.takeExisting(source);
      }
      if (this.isNew && !(parent as TargetDirectory).isNew) {
        // Whatever the umask, group and access lists above, what is made inside starts plain.
        dropAccessLists(kernel, [this.fd, null]);
        if ((kernel.fstat(this.fd).mode & (S_ISGID | 0o700)) !== 0o700)
          ifPossible(() => kernel.fchmod(this.fd, UNFINISHED));
        ifPossible(() => kernel.fchown(this.fd, -1, process.getegid?.() ?? -1));
      }
    });
    this.isMade = true;
  }

  private takeExisting(source: Stat): void {
    const { kernel, parent, name } = this;
    const old = kernel.fstatat(parent.fd, name, AT_SYMLINK_NOFOLLOW);
    if (typeOf(old) === S_IFLNK && !this.settings.noClobber) {
      this.replacedLink = kernel.readlinkat(parent.fd, name);
      kernel.unlinkat(parent.fd, name, 0);
      kernel.mkdirat(parent.fd, name, UNFINISHED);
      this.isNew = true;
      return;
    }
    if (typeOf(old) !== S_IFDIR) throw errno("ENOTDIR");
    if (isSameFile(old, source)) throw refusal("copy", this.path, "it is the source of the copy");
    this.isUnfinished = (old.mode & 0o7777) === UNFINISHED && old.mode !== this.original.mode;
    if ((old.mode & 0o700) !== 0o700 && old.uid === process.geteuid?.()) {
      const quiet = kernel.unannounced ?? kernel;
      quiet.fchmodat(parent.fd, name, (old.mode & 0o7777) | 0o700, AT_SYMLINK_NOFOLLOW);
      this.lockedMode = old.mode & 0o7777;
    }
  }

  /** Gives it the owner, attributes, mode and times of the original, which `from` has open. */
  finish(from: number | undefined, onLoss: (error: PathError) => void): void {
    const { kernel, original, settings, fd, path, lockedMode, isNew } = this;
    if (lockedMode !== undefined)
      onPath("chmod", path, () => (kernel.unannounced ?? kernel).fchmod(fd, lockedMode));
    if (isNew || this.isUnfinished || !settings.noClobber) {
      const old = isNew ? undefined : onPath("stat", path, () => kernel.fstat(fd));
      const owner = old
        ? old.uid === original.uid && old.gid === original.gid
        : (this.parent as TargetDirectory).isNew && isOurs(original, settings);
      const mode = old?.mode === original.mode && owner && settings.dirMode === undefined;
      copyMetadata({
        kernel,
        from: from === undefined ? undefined : [from, null],
        to: [fd, null],
        path,
        source: original,
        mode: settings.dirMode,
        has: { owner, mode, times: old && hasTimeOf(old, original) },
        mayInherit: !isNew,
        onLoss,
      });
    }
    if (settings.sync) onPath("sync", path, () => kernel.fsync(fd));
  }
}

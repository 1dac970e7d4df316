// Linux's permission checks, applied to the dry-run overlay's inodes.
import {
  AT_FDCWD,
  R_OK,
  S_IFREG,
  S_ISGID,
  S_ISUID,
  S_ISVTX,
  W_OK,
  X_OK,
} from "../../kernel/constants.js";
import { Errno, errno, hasCode, ifPossible, isPossible } from "../../kernel/errno.js";
import { IS_WINDOWS } from "../../base/paths.js";
import { typeOf } from "../../kernel/kernel.js";
import { type Inode, isDirectory, isSymlink } from "./inodes.js";
import type { RealFiles } from "./real-files.js";

const GROUP_EXECUTE = 0o010;

export class PermissionChecker {
  private readonly uid = process.geteuid?.() ?? 0;
  private readonly groups = [process.getegid?.() ?? 0, ...(process.getgroups?.() ?? [])];
  readonly isRoot: boolean = this.uid === 0;
  private protectsLinks: boolean | undefined;

  constructor(private readonly files: RealFiles) {}

  owns({ stat }: Inode): boolean {
    return this.isRoot || stat.uid === this.uid;
  }

  isInGroup(gid: number): boolean {
    return this.isRoot || this.groups.includes(gid);
  }

  /** Throws unless the user has the `wanted` access: any of `R_OK`, `W_OK` and `X_OK`. */
  checkAccess(inode: Inode, wanted: number): void {
    const verdict = inode.hasChangedPermissions ? undefined : this.askSystem(inode, wanted);
    if (verdict) throw verdict;
    if (verdict === undefined && !this.modeAllows(inode, wanted)) throw errno("EACCES");
  }

  /**
   * Throws if not even the owner can change the file: it is immutable or on a read-only filesystem.
   */
  checkChangeable(inode: Inode): void {
    const verdict = this.askSystem(inode, W_OK);
    if (hasCode(verdict, "EROFS", "EPERM")) throw verdict;
  }

  checkOwner(inode: Inode): void {
    this.checkChangeable(inode);
    if (!this.owns(inode)) throw errno("EPERM");
  }

  checkCreation(dir: Inode): void {
    if (dir.stat.nlink === 0) throw errno("ENOENT");
    this.checkAccess(dir, W_OK | X_OK);
  }

  checkRemoval(dir: Inode, removed: Inode): void {
    this.checkAccess(dir, W_OK | X_OK);
    if (dir.stat.mode & S_ISVTX && !this.owns(dir) && !this.owns(removed)) throw errno("EPERM");
    if (removed.stat.mountId === dir.stat.mountId) this.checkChangeable(removed);
  }

  /** Throws if the sysctl fs.protected_hardlinks forbids a hard link to the file. */
  checkLinking(inode: Inode): void {
    const { mode } = inode.stat;
    const isSafe =
      typeOf(inode.stat) === S_IFREG &&
      !(mode & S_ISUID) &&
      !(mode & S_ISGID && mode & GROUP_EXECUTE);
    if (this.owns(inode) || (isSafe && isPossible(() => this.checkAccess(inode, R_OK | W_OK))))
      return;
    const setting = Buffer.alloc(1);
    const { files } = this;
    this.protectsLinks ??=
      !ifPossible(() =>
        files.kernel.pread(
          files.reader({ dir: AT_FDCWD, path: "/proc/sys/fs/protected_hardlinks" }),
          setting,
          0,
        ),
      ) || setting[0] !== "0".charCodeAt(0);
    if (this.protectsLinks) throw errno("EPERM");
  }

  /**
   * Clears set-user-ID and set-group-ID, as a change of owner or a write by a non-root user does.
   */
  dropPrivileges(inode: Inode): void {
    const { stat } = inode;
    if (isDirectory(inode)) return;
    stat.mode &= ~(
      S_ISUID | (stat.mode & GROUP_EXECUTE || !this.isInGroup(stat.gid) ? S_ISGID : 0)
    );
  }

  private modeAllows(inode: Inode, wanted: number): boolean {
    const { mode, uid, gid } = inode.stat;
    if (IS_WINDOWS) return !(wanted & W_OK) || isDirectory(inode) || (mode & 0o200) !== 0;
    if (this.isRoot) return !(wanted & X_OK) || isDirectory(inode) || (mode & 0o111) !== 0;
    let granted = mode;
    if (uid === this.uid) granted = mode >> 6;
    else if (this.groups.includes(gid)) granted = mode >> 3;
    return (granted & wanted) === wanted;
  }

  /**
   * Checks access to the real file, which also covers ACLs, mount options and capabilities. Returns
   * null if it is allowed, the error if it is denied, and undefined if the system cannot be asked.
   */
  private askSystem(inode: Inode, wanted: number): Error | null | undefined {
    const { kernel } = this.files;
    // `faccessat` would follow a symlink, and Node's version checks only the real user.
    if (
      !inode.real ||
      isSymlink(inode) ||
      (!kernel.can.checkEffectiveUser && this.uid !== process.getuid?.())
    )
      return undefined;
    inode.verdicts ??= [];
    const { verdicts } = inode;
    if (verdicts[wanted] !== undefined) return verdicts[wanted];
    try {
      kernel.faccessat(inode.real.dir, inode.real.path, wanted);
      verdicts[wanted] = null;
    } catch (error) {
      if (!(error instanceof Errno)) throw error;
      verdicts[wanted] = error;
    }
    return verdicts[wanted];
  }
}

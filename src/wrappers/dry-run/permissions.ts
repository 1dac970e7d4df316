// Linux's rules on who may do what.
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
import { Errno, errno, hasCode, ifPossible } from "../../kernel/errno.js";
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

  /** Throws unless the user has the `R_OK`, `W_OK` and `X_OK` bits that are wanted. */
  demand(inode: Inode, wanted: number): void {
    const verdict = inode.hasChangedPermissions ? undefined : this.askSystem(inode, wanted);
    if (verdict === undefined ? !this.modeAllows(inode, wanted) : verdict)
      throw verdict ?? errno("EACCES");
  }

  /** Throws if not even the owner can change it: its filesystem is read-only, or it is immutable. */
  demandChangeable(inode: Inode): void {
    const verdict = this.askSystem(inode, W_OK);
    if (hasCode(verdict, "EROFS", "EPERM")) throw verdict;
  }

  demandOwner(inode: Inode): void {
    this.demandChangeable(inode);
    if (!this.owns(inode)) throw errno("EPERM");
  }

  demandCreation(dir: Inode): void {
    if (dir.stat.nlink === 0) throw errno("ENOENT");
    this.demand(dir, W_OK | X_OK);
  }

  demandRemoval(dir: Inode, removed: Inode): void {
    this.demand(dir, W_OK | X_OK);
    if (dir.stat.mode & S_ISVTX && !this.owns(dir) && !this.owns(removed)) throw errno("EPERM");
    if (removed.stat.mountId === dir.stat.mountId) this.demandChangeable(removed);
  }

  /** The rule of fs.protected_hardlinks. */
  demandLinking(inode: Inode): void {
    const { mode } = inode.stat;
    const isSafe =
      typeOf(inode.stat) === S_IFREG &&
      !(mode & S_ISUID) &&
      !(mode & S_ISGID && mode & GROUP_EXECUTE);
    if (this.owns(inode) || (isSafe && ifPossible(() => this.demand(inode, R_OK | W_OK) ?? true)))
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
      ) || setting[0] !== 48;
    if (this.protectsLinks) throw errno("EPERM");
  }

  /** What a change of owner takes from a file's mode, and so does a write by anyone but root. */
  dropPrivileges(inode: Inode): void {
    const { stat } = inode;
    if (isDirectory(inode)) return;
    stat.mode &= ~(
      S_ISUID | (stat.mode & GROUP_EXECUTE || !this.isInGroup(stat.gid) ? S_ISGID : 0)
    );
  }

  private modeAllows(inode: Inode, wanted: number): boolean {
    const { mode, uid, gid } = inode.stat;
    if (this.isRoot) return !(wanted & X_OK) || isDirectory(inode) || (mode & 0o111) !== 0;
    return (
      ((mode >> (uid === this.uid ? 6 : this.groups.includes(gid) ? 3 : 0)) & wanted) === wanted
    );
  }

  /** The system also knows access lists, mount options and capabilities. Null is a yes. */
  private askSystem(inode: Inode, wanted: number): Error | null | undefined {
    const { kernel } = this.files;
    // It would follow a symlink, and Node asks only about the real user.
    if (
      !inode.real ||
      isSymlink(inode) ||
      (!kernel.can.checkEffectiveUser && this.uid !== process.getuid?.())
    )
      return undefined;
    const verdicts = (inode.verdicts ??= []);
    try {
      if (verdicts[wanted] === undefined) kernel.faccessat(inode.real.dir, inode.real.path, wanted);
      return (verdicts[wanted] ??= null);
    } catch (error) {
      if (!(error instanceof Errno)) throw error;
      return (verdicts[wanted] = error);
    }
  }
}

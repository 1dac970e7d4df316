// Gives an unpacked entry its owner, mode and time.
import { S_IFLNK, S_ISGID, S_ISUID } from "../kernel/constants.js";
import { Errno } from "../kernel/errno.js";
import type { Kernel } from "../kernel/kernel.js";
import { PathError } from "../os/errors.js";
import { type FileRef, setMode, setOwner, setTimes } from "../os/metadata.js";
import type { Preserved } from "../values/preserve.js";
import type { Entry } from "./entry.js";

export type Metadata = Pick<Entry, "type" | "mode" | "uid" | "gid" | "mtimeNs">;

export class MetadataRules {
  readonly keepsOwner: boolean;
  private readonly umask = process.umask();
  private readonly keepsMode: boolean;

  constructor(
    preserve: Preserved | undefined,
    private readonly fail: (error: Error) => void,
  ) {
    this.keepsOwner = preserve?.owner === true;
    // As with GNU tar, the umask applies to ordinary users, and not to root.
    this.keepsMode = preserve?.mode === true || process.geteuid?.() === 0;
  }

  /** The entry's final mode, or undefined if the umask alone decides it. */
  modeOf({ mode, uid }: Metadata): number | undefined {
    if (mode === undefined) return undefined;
    const setIds = this.keepsOwner && uid >= 0 ? 0 : S_ISUID | S_ISGID;
    return mode & ~setIds & ~(this.keepsMode ? 0 : this.umask);
  }

  /**
   * `created` is the mode that the file was created with. `inherited` has bits to keep whatever the
   * entry says. A failure is reported, and the file stays.
   */
  apply(
    kernel: Kernel,
    file: FileRef,
    path: string,
    entry: Metadata,
    created: number,
    inherited = 0,
  ): void {
    const { uid, gid, mtimeNs, type } = entry;
    let mode = this.modeOf(entry);
    const hasOwner =
      !this.keepsOwner ||
      uid < 0 ||
      this.attempt("chown", path, () => setOwner(kernel, file, uid, gid));
    if (!hasOwner && mode !== undefined) mode &= 0o1777;
    if (mode !== undefined && mode !== (created & ~this.umask) && type !== S_IFLNK)
      this.attempt("chmod", path, () => setMode(kernel, file, mode | inherited));
    this.attempt("chtimes", path, () => setTimes(kernel, file, { atimeNs: mtimeNs, mtimeNs }));
  }

  attempt(op: string, path: string, call: () => void): boolean {
    try {
      call();
      return true;
    } catch (error) {
      if (!(error instanceof Errno)) throw error;
      this.fail(new PathError(op, path, error));
      return false;
    }
  }
}

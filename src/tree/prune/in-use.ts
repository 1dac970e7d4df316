// Reads from Linux's /proc which files are locked and which sockets are bound. On other systems
// nothing counts as in use.
import { ifPossible } from "../../kernel/errno.js";
import { deviceNumber, identityOf, type Stat } from "../../kernel/kernel.js";
import { isAbs, lastElement, parentOf } from "../../base/paths.js";
import { decode } from "../../base/utf8.js";
import { defaultOs } from "../../os/default-os.js";
import type { LockedFiles } from "./locked-files.js";

function readProc(path: string): string {
  return decode(ifPossible(() => defaultOs.readFile(`/proc/${path}`)) ?? Buffer.alloc(0));
}

function readMounts(): { id: number; dev: number }[] {
  return [...readProc("self/mountinfo").matchAll(/^(\d+) \d+ (\d+):(\d+) /gm)].map(
    ([, id, major, minor]) => ({ id: Number(id), dev: deviceNumber(Number(major), Number(minor)) }),
  );
}

export function readLockedFiles(): LockedFiles {
  const locked: LockedFiles = new Map();
  const lines = [...readProc("locks").matchAll(/^\d+: (\w+) .* (\w+):(\w+):(\d+) /gm)];
  const mounts = lines.length > 0 ? readMounts() : [];
  for (const [, kind, major, minor, inode] of lines) {
    const dev = deviceNumber(parseInt(major!, 16), parseInt(minor!, 16));
    const mountIds = mounts.filter((mount) => mount.dev === dev).map(({ id }) => id);
    const others = locked.get(BigInt(inode!)) ?? [];
    others.push({ dev, mountIds, isWhole: kind === "FLOCK" });
    locked.set(BigInt(inode!), others);
  }
  return locked;
}

/** The Unix sockets that a process has bound. */
export class BoundSockets {
  private readonly identities = new Set<string>();
  /**
   * The base names of bound sockets whose paths cannot be resolved from this process. They are
   * matched by name.
   */
  private readonly names = new Set<string>();

  /**
   * Directories in which a bound socket's path no longer exists. It may have been renamed, so any
   * socket there may be bound.
   */
  private readonly doubtfulDirectories = new Set<string>();

  constructor() {
    const identityAt = (path: string): string | undefined =>
      isAbs(path) ? ifPossible(() => identityOf(defaultOs.stat(path).sys)) : undefined;
    for (const [, path = ""] of readProc("net/unix").matchAll(/^\w+:(?: +\w+){6} ([^@].*)$/gm)) {
      const identity = identityAt(path);
      if (identity) {
        this.identities.add(identity);
        continue;
      }
      this.names.add(lastElement(path));
      const directory = identityAt(parentOf(path));
      if (directory) this.doubtfulDirectories.add(directory);
    }
  }

  /** Whether the socket `name`, in the directory `parent`, is or may be bound. */
  mayHave(parent: Stat, name: string, stat: Stat): boolean {
    return (
      this.identities.has(identityOf(stat)) ||
      this.names.has(name) ||
      this.doubtfulDirectories.has(identityOf(parent))
    );
  }
}

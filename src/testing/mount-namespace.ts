// A script with `#! disk` runs in an osfile process of its own, in a private mount namespace. Its
// disks are real mounts there, and nothing outside sees them.
import { childOf } from "../base/paths.js";
import { ifPossible } from "../kernel/errno.js";
import { makeReadOnly, mountTmpfs, unmount } from "../kernel/linux/tmpfs.js";
import { defaultOs } from "../os/default-os.js";
import { withRealUser } from "../runtime/process/spawn.js";
import { Skipped } from "../runtime/skipped.js";
import type { Disk } from "./directives.js";

/** The variable that tells the inner process about the outer one. */
export const OUTER = "OSFILE_OUTER_TEST";
export const CANNOT_MOUNT = "a disk cannot be mounted here";

export interface Outer {
  namespace: string | undefined;
  /** The `env` option of `runScript`. */
  env: Readonly<Record<string, string>> | undefined;
}

export const ownNamespace = (): string | undefined =>
  ifPossible(() => defaultOs.readlink("/proc/self/ns/mnt"));

/** Returns what the outer process has said, if this is the inner one. */
export function outerProcess(): Outer | undefined {
  const text = process.env[OUTER];
  const outer: Outer | undefined = text ? JSON.parse(text) : undefined;
  return outer?.namespace && outer.namespace !== ownNamespace() ? outer : undefined;
}

/** The words that run a program in a new mount namespace, as the same user, with the right to mount. */
export function namespaceWrapper(): string[] {
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  const onlyMounting = ["setpriv", "--inh-caps=-all,+sys_admin", "--ambient-caps=-all,+sys_admin"];
  const wrappers =
    process.geteuid?.() === 0
      ? [
          ["unshare", "-m"],
          ["unshare", "-Urm"],
        ]
      : [["unshare", "-Ucm", "--keep-caps", ...onlyMounting]];
  let reason = "this needs Linux";
  for (const [program, ...args] of process.platform === "linux" ? wrappers : []) {
    const { status, stderr } = spawnSync(program!, [...args, "true"]);
    if (status === 0) return [program!, ...args];
    reason = String(stderr ?? "").trim() || "unshare, of util-linux, was not found";
  }
  throw new Skipped(`${CANNOT_MOUNT}: ${reason}`);
}

/** Mounts a disk below `work`, and returns the function that unmounts it. */
export function mountDisk(work: string, disk: Disk): () => void {
  if (!outerProcess()) throw new Skipped(`${CANNOT_MOUNT}: only osfile test makes disks`);
  const path = childOf(work, disk.name);
  const [uid, gid] = [process.geteuid!(), process.getegid!()];
  defaultOs.mkdirAll(path, 0o755);
  withRealUser(() => {
    try {
      mountTmpfs(path, disk);
    } catch (error) {
      throw new Skipped(`${CANNOT_MOUNT}: ${(error as Error).message}`);
    }
    defaultOs.chown(path, uid, gid);
  });
  return () => withRealUser(() => unmount(path));
}

/** Call this once the fixtures are in place. */
export function sealDisks(work: string, disks: readonly Disk[]): void {
  for (const { name, readOnly } of disks)
    if (readOnly) withRealUser(() => makeReadOnly(childOf(work, name)));
}

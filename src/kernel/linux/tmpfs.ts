// Mounts small filesystems for tests. The caller must be in a mount namespace of its own.
import { cString } from "./libc.js";
import { native } from "./native.js";

const MS_RDONLY = 1;
const MS_REMOUNT = 32;
const MNT_DETACH = 2;

export interface TmpfsLimits {
  size?: number;
  /** How many files and directories fit in it. */
  inodes?: number;
}

const mount = (path: string, flags: number, options: string): number =>
  native().bind("mount", "sssls")("osfile", cString(path), "tmpfs", flags, options);

export function mountTmpfs(path: string, { size, inodes }: TmpfsLimits): void {
  const options = ["mode=0755"];
  if (size !== undefined) options.push(`size=${size}`);
  // Its top directory takes one.
  if (inodes !== undefined) options.push(`nr_inodes=${inodes + 1}`);
  mount(path, 0, options.join(","));
}

export function makeReadOnly(path: string): void {
  mount(path, MS_REMOUNT | MS_RDONLY, "");
}

export function unmount(path: string): void {
  native().bind("umount2", "si")(cString(path), MNT_DETACH);
}

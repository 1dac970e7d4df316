// What can be relied on, by a filesystem's type. The numbers are those of Linux's statfs(2).
import type { FilesystemInfo, Kernel } from "./kernel.js";

const BTRFS = 0x9123683e;
const FUSE = 0x65735546;
const OVERLAY = 0x794c7630;
const FAT = 0x4d44;
const EXFAT = 0x2011bab0;
const CIFS = 0xff534d42;
const SMB2 = 0xfe534d42;
const V9FS = 0x01021997;

/** Whether a file's inode number may change with a remount, a copy-up or a cache eviction. */
export function hasUnstableInodes({ type }: FilesystemInfo): boolean {
  return [FUSE, OVERLAY, FAT, EXFAT, CIFS, SMB2, V9FS].includes(type);
}

/** Whether `syncfs` makes all changes durable. FUSE does not pass that call on to its server. */
export function canSyncWhole(kernel: Kernel, { type }: FilesystemInfo): boolean {
  return kernel.can.syncfs && type !== FUSE;
}

/** What tells a btrfs subvolume from its snapshots, which keep its inode numbers. Elsewhere "". */
export function subvolumeId({ type, id }: FilesystemInfo): string {
  return type === BTRFS ? id : "";
}

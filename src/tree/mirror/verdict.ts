// Compares one entry with its mirror image. It needs only two `stat`s, so it can run on any thread.
import { AT_SYMLINK_NOFOLLOW, S_IFLNK, S_IFREG } from "../../kernel/constants.js";
import { ifPossible } from "../../kernel/errno.js";
import { type Stat, typeOf } from "../../kernel/kernel.js";
import type { OpenDirectory } from "../../os/staging.js";
import type { CopySettings } from "../copy/entry.js";
import { hasTimeOf } from "../copy/metadata.js";

/** Whether a copy has the mode and the owner that a new copy would get. */
export function hasModeAndOwnerOf(
  copy: Stat,
  source: Stat,
  { preserve, self }: CopySettings,
): boolean {
  const hasOwner = copy.uid === source.uid && copy.gid === source.gid;
  const mayGiveOwner = (): boolean | undefined =>
    self?.uid === 0 || (source.uid === self?.uid && process.getgroups?.().includes(source.gid));
  if (!hasOwner && preserve?.owner !== false && mayGiveOwner()) return false;
  const bits = hasOwner && preserve?.owner !== false ? 0o7777 : 0o1777;
  return (
    preserve?.mode === false ||
    typeOf(source) === S_IFLNK ||
    ((copy.mode ^ source.mode) & bits) === 0
  );
}

/** A power cut can leave a copy with its full size and its time, but without all of its blocks. */
export function mayBeCut(copy: Stat, source: Stat): boolean {
  return copy.blocks * 512 < copy.size && copy.blocks < source.blocks;
}

/** Whether `name` is a regular file with one link, and its image is beyond doubt up to date. */
export function isPlainlyMirrored(
  from: OpenDirectory,
  to: OpenDirectory,
  name: string,
  settings: CopySettings,
): boolean {
  const { kernel } = from;
  const isMirrored = (): boolean => {
    const source = kernel.fstatat(from.fd, name, AT_SYMLINK_NOFOLLOW);
    const copy = kernel.fstatat(to.fd, name, AT_SYMLINK_NOFOLLOW);
    return (
      typeOf(source) === S_IFREG &&
      typeOf(copy) === S_IFREG &&
      source.nlink === 1 &&
      source.size === copy.size &&
      hasTimeOf(copy, source) &&
      hasModeAndOwnerOf(copy, source, settings) &&
      !mayBeCut(copy, source)
    );
  };
  return ifPossible(isMirrored) === true;
}

// Gives a copy its source's metadata. Whatever fails here is reported, and the copied bytes stay.
import { S_IFDIR, S_IFLNK } from "../../kernel/constants.js";
import { Errno, hasCode, isPossible } from "../../kernel/errno.js";
import { type Kernel, type Stat, typeOf } from "../../kernel/kernel.js";
import type { Work } from "../../base/work.js";
import { PathError, refusal } from "../../os/errors.js";
import {
  copyAttributes,
  copyOwner,
  setMode,
  setOwner,
  setTimes,
  type FileRef,
} from "../../os/metadata.js";
import { unseenAttributes } from "../../os/unseen-attributes.js";
import { applyMode, type ModeChange } from "../../values/mode.js";
import type { Owner } from "../../values/owner.js";
import type { Preserved } from "../../values/preserve.js";
import { counted } from "../../values/size.js";
import type { Job } from "../job.js";

/** Which of the source's metadata a copy gets. */
export interface MetadataSettings {
  /** Undefined means all. */
  preserve?: Preserved;
  /** The owner to give to copies instead of their source's. */
  owner?: Owner;
  /** The process's umask. It is passed in because only the main thread can read it safely. */
  umask?: number;
}

export interface MetadataCopy {
  kernel: Kernel;
  /** Undefined where the source's extended attributes cannot be read. */
  from: FileRef | undefined;
  to: FileRef;
  /** The copy's path, for messages. */
  path: string;
  source: Stat;
  settings: MetadataSettings;
  mode: ModeChange | undefined;
  /** The metadata that is already correct on the copy, and need not be set. */
  has: { owner?: boolean; mode?: boolean; times?: boolean };
  /** The copy may have inherited an ACL from its directory. */
  mayInherit: boolean;
  onMetadataError: (error: PathError) => void;
}

const METADATA_OPS = ["chown", "setxattr", "chmod", "chtimes"] as const;
const SECOND = 1_000_000_000n;
const DROPPED = "ERR_ATTRIBUTE_DROPPED";

/** Whether a copy's failure is only about metadata, so that the content is whole. */
export function isMetadataError(error: Error): boolean {
  return METADATA_OPS.some((op) => op === (error as PathError).op);
}

/** Whether the error means that the destination cannot store an extended attribute. */
function isDroppedAttribute(error: Error): boolean {
  return hasCode(error, DROPPED);
}

/** Whether a copy has its source's modification time, as finely as it could be set. */
export function hasTimeOf(copy: Stat, source: Stat): boolean {
  if (source.mtimeNs === copy.mtimeNs) return true;
  const gap = source.mtimeNs - copy.mtimeNs;
  // Timestamp resolution: FAT 2 s, some FUSE and network filesystems 1 s, exFAT 10 ms, NTFS 100 ns.
  // Node sets times to 1 µs.
  const isCoarse = copy.dev !== source.dev && source.mtimeNs % SECOND !== 0n;
  const units = [...(isCoarse ? [2n * SECOND, SECOND] : []), 10_000_000n, 1000n, 100n];
  const grain = units.find((unit) => copy.mtimeNs % unit === 0n) ?? 0n;
  return -grain <= gap && gap <= grain;
}

export function copyMetadata(copy: MetadataCopy): void {
  const { kernel, from, to, path, source, has, mayInherit, onMetadataError } = copy;
  function attempt<T>(op: (typeof METADATA_OPS)[number], call: () => T): T | undefined {
    try {
      return call();
    } catch (error) {
      if (!(error instanceof Errno)) throw error;
      onMetadataError(new PathError(op, path, error));
      return undefined;
    }
  }

  const { preserve, owner, umask = 0 } = copy.settings;
  // Set-id bits stay only along with the owner whose rights they grant.
  let safeMode = source.mode & 0o1777;
  if (preserve?.owner !== false)
    safeMode = has.owner
      ? source.mode & 0o7777
      : (attempt("chown", () => copyOwner(kernel, to, source)) ?? safeMode);
  if (owner) {
    attempt("chown", () => setOwner(kernel, to, owner.uid, owner.gid));
    safeMode &= 0o1777;
  }
  if (preserve?.mode === false) safeMode &= 0o777 & ~umask;
  const attributes = { mayInherit, withAccessLists: preserve?.mode };
  const dropped =
    from &&
    preserve?.xattrs !== false &&
    attempt("setxattr", () => copyAttributes(kernel, from, to, attributes));
  if (dropped && dropped.length > 0)
    onMetadataError(refusal("setxattr", path, dropped.join(", "), DROPPED));
  const type = typeOf(source);
  const mode =
    copy.mode === undefined ? safeMode : applyMode(copy.mode, safeMode, type === S_IFDIR);
  if (!has.mode && type !== S_IFLNK) attempt("chmod", () => setMode(kernel, to, mode));
  if (!has.times && preserve?.times !== false)
    attempt("chtimes", () => setTimes(kernel, to, source));
}

/**
 * Reports the extended attributes below `source` that its copy at `destination` lacks because the
 * back end cannot see them. The job must be one from `notingDroppedAttributes`.
 */
export function reportUnseenAttributes(job: Job, source: string, destination: string): void {
  const { os } = job;
  for (const [suffix, names] of unseenAttributes(os.kernel, source)) {
    const path = destination + suffix;
    // An entry that was excluded has no copy, and keeps its attributes.
    if (isPossible(() => os.lstat(path)))
      job.fail(refusal("setxattr", path, names.join(", "), DROPPED));
  }
}

/**
 * Runs `work`, and reports all dropped extended attributes in one notice instead of as failures.
 */
export function* notingDroppedAttributes(job: Job, work: (job: Job) => Work): Work {
  let first: PathError | undefined;
  let count = 0;
  function fail(error: Error): void {
    if (!isDroppedAttribute(error)) return job.fail(error);
    first ??= error as PathError;
    count++;
  }
  try {
    yield* work({ ...job, fail });
  } finally {
    const more = count > 1 ? ` and ${counted(count - 1, "other file")}` : "";
    if (first)
      job.notice?.(
        `extended attributes (${first.err.message}) were not kept on ${first.path}${more}`,
      );
  }
}

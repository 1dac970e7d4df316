// What the readers and writers of all archive formats have in common.
import type { Work } from "../base/work.js";
import type { Write } from "../compression/streams.js";

export interface Entry {
  /** The path in the archive, with `/` between its names on every system. */
  name: string;
  /** The `S_IFMT` bits. */
  type: number;
  /** The permission and set-id bits. Undefined if the archive has none, as one from Windows. */
  mode: number | undefined;
  /** -1 if the archive has no owners. */
  uid: number;
  gid: number;
  mtimeNs: bigint;
  /** The length of a regular file. */
  size: number;
  /** What a symlink leads to. */
  target?: string;
  /** For a hard link, the name of the earlier entry that is the same file. */
  linkTo?: string;
  rdev?: number;
}

export interface StoredEntry extends Entry {
  /** The file's bytes without its holes. */
  dataSize: number;
  /** Passes on a file's data. It can be called once, before the next entry is read. */
  read(take: (piece: Buffer, offset: number) => void): Work;
}

/** Returns the next entry, or null once the whole archive has been read and found sound. */
export type ArchiveReader = () => Work<StoredEntry | null>;

export interface ArchiveWriter {
  /** `content` must write exactly `entry.size` bytes. */
  add(entry: Entry, content?: (write: Write) => Work): Work;
  end(): Work;
}

export const BILLION = 1_000_000_000n;

/** Whole seconds since 1970, rounded down. */
export function secondsOf(nanoseconds: bigint): number {
  return Number(nanoseconds / BILLION) - (nanoseconds % BILLION < 0n ? 1 : 0);
}

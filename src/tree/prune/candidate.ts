// What a prune records about each file or directory that it may remove.
import { S_ISUID, S_ISVTX } from "../../kernel/constants.js";
import type { Stat } from "../../kernel/kernel.js";
import { later, type StatFilters } from "../selection.js";

/**
 * Mode bits that mark a directory while prune is removing it. Removing an entry updates the
 * directory's mtime, so without the mark a half-removed backup would count as the newest and
 * displace a complete one.
 */
export const BEING_REMOVED: number = S_ISUID | S_ISVTX;

/** A file with several hard links. Its space is freed only when the last link is removed. */
export interface LinkedFile {
  size: number;
  allocated: number;
  /** The file's total number of hard links. */
  links: number;
  /** How many of those links are inside candidates. */
  linksInCandidates: number;
  /** The last candidate whose size included this file, so that no candidate counts it twice. */
  countedIn: Candidate | undefined;
}

/** A file, or a whole directory, that a prune may remove. */
export interface Candidate {
  path: string;
  /**
   * The time that the candidate's age is counted from. For a directory, the newest time in its
   * tree.
   */
  time: bigint;
  /** The time of the entry itself. */
  ownTime: bigint;
  /** The newest modification time. A file that is newer was written after the survey. */
  lastWrite: bigint;
  /** The size that the size filters compare against. */
  size: number;
  /**
   * Totals for the files that have only one link: their size without holes, and their allocated
   * bytes.
   */
  exclusive: { size: number; allocated: number };
  /** One item for each hard link in the candidate to a file with several links. */
  linked?: LinkedFile[];
  /** The candidate, or something in it, is spared or in use. */
  mustStay?: boolean;
  /**
   * The path of a directory in the candidate that the user cannot empty. If set, none of the
   * candidate is removed.
   */
  obstacle?: string;
}

/**
 * The time that a directory's age is counted from. Its atime is ignored, because any listing
 * updates it, including prune's own.
 */
export function timeOfDirectory({ ageBy }: StatFilters, { mtimeNs, ctimeNs }: Stat): bigint {
  if (ageBy === "changed") return ctimeNs;
  return ageBy === "any" ? later(mtimeNs, ctimeNs) : mtimeNs;
}

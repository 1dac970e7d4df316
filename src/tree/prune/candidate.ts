import { S_ISUID, S_ISVTX } from "../../kernel/constants.js";
import type { Stat } from "../../kernel/kernel.js";
import { later, type Limits } from "../selection.js";

/**
 * A directory has these mode bits while a prune is removing it. Each removal makes a directory look
 * new, so without them a half-removed backup would count as the newest, and push out a whole one.
 */
export const BEING_REMOVED: number = S_ISUID | S_ISVTX;

/** A file with several names. Its space is freed only when the last of them goes. */
export interface LinkedFile {
  size: number;
  allocated: number;
  /** How many names it has, anywhere. */
  links: number;
  /** How many of them are in candidates. */
  linksInCandidates: number;
  /** The candidate that counted it last. */
  countedIn: Candidate | undefined;
}

/** A file, or a whole directory, that a prune may remove. */
export interface Candidate {
  path: string;
  /** The time that its age is counted from. For a directory, the newest of all that it holds. */
  time: bigint;
  /** The time of the entry itself. */
  ownTime: bigint;
  /** The newest modification time. A file that is newer was written after the survey. */
  lastWrite: bigint;
  /** What the size filters test. */
  size: number;
  /** The size without holes, and the blocks in bytes, of the files that have no other name. */
  exclusive: { size: number; allocated: number };
  /** One for each name that it holds of a file with several. */
  linked?: LinkedFile[];
  /** It is spared or in use, or holds something that is. */
  mustStay?: boolean;
  /** A directory in it that the user cannot empty. The candidate is then left whole. */
  obstacle?: string;
}

/** A directory's access time only tells when it was last listed, as a prune itself does. */
export function timeOfDirectory({ ageBy }: Limits, { mtimeNs, ctimeNs }: Stat): bigint {
  if (ageBy === "changed") return ctimeNs;
  return ageBy === "any" ? later(mtimeNs, ctimeNs) : mtimeNs;
}

// Chooses which of a prune's candidates to remove.
import { compareBytes } from "../../base/utf8.js";
import { nanosecondsAgo } from "../../values/time.js";
import { compareVersions } from "../../values/version.js";
import type { Candidate } from "./candidate.js";
import { type StatFilters, passesAge, passesSize } from "../selection.js";

export const ORDERS = ["time", "name", "version"] as const;
export type Order = (typeof ORDERS)[number];

export interface Retention {
  /** This many of the newest candidates always stay. */
  keep?: number;
  /** Remove candidates, oldest first, only until their total size is at most this many bytes. */
  maxTotal?: number;
  /** What "newest" means. Default: `time`. */
  order?: Order;
}

type Comparison = (a: Candidate, b: Candidate) => number;

function oldestFirst(order: Order): Comparison {
  if (order === "name") return (a, b) => compareBytes(a.path, b.path);
  if (order === "version") return (a, b) => compareVersions(a.path, b.path);
  // Future times compare as equal. `now` is rounded up, so files written in this millisecond keep
  // their order.
  const now = nanosecondsAgo(-1);
  const compareTimes = (a: bigint, b: bigint): number => {
    if (a === b || (a >= now && b >= now)) return 0;
    return a < b ? -1 : 1;
  };
  return (a, b) =>
    compareTimes(a.time, b.time) ||
    compareTimes(a.ownTime, b.ownTime) ||
    compareVersions(a.path, b.path);
}

/** The candidates' total size, in which a file with several names counts once. */
function totalSize(candidates: Candidate[]): number {
  let total = 0;
  for (const { exclusive, linked = [] } of candidates) {
    total += exclusive.size;
    for (const file of linked) if (file.linksInCandidates++ === 0) total += file.size;
  }
  return total;
}

/**
 * Whether removing the candidate frees no file data, because all of it is hard-linked from outside
 * the candidates.
 */
function freesNothing({ exclusive, linked }: Candidate): boolean {
  return exclusive.size === 0 && !!linked?.every((file) => file.links > file.linksInCandidates);
}

/**
 * Returns the candidates to remove, by path. `bytesToFree` is how much space must be freed on the
 * filesystem, if that is a goal.
 */
export function chooseCandidates(
  candidates: Candidate[],
  limits: StatFilters,
  { keep = 0, maxTotal, order = "time" }: Retention,
  bytesToFree: number | undefined,
): Map<string, Candidate> {
  candidates.sort(oldestFirst(order));
  const hasGoal = (maxTotal ?? bytesToFree) !== undefined;
  let excess = totalSize(candidates) - (maxTotal ?? Infinity);
  let shortfall = bytesToFree ?? 0;
  const chosen = new Map<string, Candidate>();
  for (const candidate of candidates.slice(0, Math.max(0, candidates.length - keep))) {
    if (hasGoal && excess <= 0 && shortfall <= 0) break;
    const { path, time, size, mustStay, exclusive, linked = [] } = candidate;
    if (mustStay || !passesAge(limits, time) || !passesSize(limits, size)) continue;
    if (hasGoal && excess <= 0 && freesNothing(candidate)) continue;
    chosen.set(path, candidate);
    excess -= exclusive.size;
    shortfall -= exclusive.allocated;
    for (const file of linked) {
      if (--file.linksInCandidates === 0) excess -= file.size;
      if (--file.links === 0) shortfall -= file.allocated;
    }
  }
  return chosen;
}

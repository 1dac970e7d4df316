// The first pass of a prune that must see all its candidates before it can choose among them.
import { AT_FDCWD, AT_SYMLINK_NOFOLLOW, S_IFDIR } from "../kernel/constants.js";
import { hasCode } from "../kernel/errno.js";
import type { Stat } from "../kernel/kernel.js";
import { compareBytes } from "../kernel/utf8.js";
import type { Work } from "../kernel/work.js";
import { Directory } from "../os/directory.js";
import { isFailure, isNotExist, onPath } from "../os/errors.js";
import { Folder, traverse } from "../os/traverse.js";
import { isPassedOver, MountGuard } from "./boundaries.js";
import type { Job } from "./job.js";
import { passesAge, passesSize, type Selection } from "./selection.js";

/** A file, or a directory with the sum of its sizes and the newest of its times. */
export interface Candidate {
  path: string;
  mtimeNs: bigint;
  size: number;
  /** Part of it could not be read, so its age is not known. */
  isUnknown?: boolean;
}

export interface Retention {
  /** This many of the newest candidates always stay. */
  keep?: number;
  /** Remove only as many, oldest first, as bring the candidates down to this many bytes. */
  maxTotal?: number;
}

export function* survey(
  { os, fail }: Job,
  root: string,
  selection: Selection,
  ofDirectories: boolean,
): Work<Candidate[]> {
  const { kernel } = os;
  const candidates: Candidate[] = [];
  const mounts = new MountGuard("prune");
  let topLength = 0;
  const wholeOf = (directory: Directory): Candidate | undefined =>
    directory instanceof Folder ? (directory.state as Candidate | undefined) : undefined;

  function add(whole: Candidate, { mtimeNs }: Stat, size: number): void {
    if (mtimeNs > whole.mtimeNs) whole.mtimeNs = mtimeNs;
    whole.size += size;
  }

  function failed(error: unknown, directory?: Directory): void {
    if (!isFailure(error)) throw error;
    if (isNotExist(error)) return;
    const whole = directory && wholeOf(directory);
    if (whole && !hasCode(error, "EXDEV")) whole.isUnknown = true;
    fail(error);
  }

  yield* traverse<Candidate | undefined>(
    Directory.base(kernel, AT_FDCWD),
    { name: root, type: S_IFDIR, followTop: true },
    {
      leaf(parent, name, type) {
        const [whole, above, path] = [
          wholeOf(parent),
          parent.prefix.slice(topLength),
          parent.prefix + name,
        ];
        if (
          selection.excludes(above, name, type) ||
          !(whole || selection.matches(above, name, type))
        )
          return;
        try {
          const stat = onPath("lstat", path, () =>
            kernel.fstatat(parent.fd, name, AT_SYMLINK_NOFOLLOW),
          );
          if (whole) add(whole, stat, stat.size);
          else candidates.push({ path, mtimeNs: stat.mtimeNs, size: stat.size });
        } catch (error) {
          failed(error, parent);
        }
      },
      enter(folder) {
        const { parent, name, depth } = folder;
        if (depth === 0) topLength = folder.prefix.length;
        folder.state = wholeOf(parent);
        return (
          depth === 0 ||
          !(
            selection.excludes(parent.prefix.slice(topLength), name, S_IFDIR) ||
            isPassedOver(folder)
          )
        );
      },
      prepare(folder) {
        const { parent, name, depth, path } = folder;
        const isCandidate =
          ofDirectories &&
          depth > 0 &&
          !folder.state &&
          selection.matches(parent.prefix.slice(topLength), name, S_IFDIR);
        if (!folder.state && !isCandidate && depth >= selection.maxDepth) return false;
        const stat = mounts.check(folder);
        if (folder.state) add(folder.state, stat, 0);
        else if (isCandidate)
          candidates.push((folder.state = { path, mtimeNs: stat.mtimeNs, size: 0 }));
        return true;
      },
      failed,
    },
  );
  return candidates.filter(({ isUnknown }) => !isUnknown);
}

/** The candidates that are to go, by path. Of two of one age, the later name counts as newer. */
export function choose(
  candidates: Candidate[],
  { limits }: Selection,
  { keep = 0, maxTotal }: Retention,
): Map<string, Candidate> {
  candidates.sort((a, b) =>
    a.mtimeNs === b.mtimeNs ? compareBytes(a.path, b.path) : a.mtimeNs < b.mtimeNs ? -1 : 1,
  );
  let total = candidates.reduce((sum, { size }) => sum + size, 0);
  const doomed = new Map<string, Candidate>();
  for (const candidate of candidates.slice(0, Math.max(0, candidates.length - keep))) {
    if (maxTotal !== undefined && total <= maxTotal) break;
    if (!passesAge(limits, candidate.mtimeNs) || !passesSize(limits, candidate.size)) continue;
    doomed.set(candidate.path, candidate);
    total -= candidate.size;
  }
  return doomed;
}

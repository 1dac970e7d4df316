// The entry point `osfile/tree`.
import { S_IFDIR } from "../kernel/constants.js";
import { integer, type PathLike, toPath, toPaths } from "../base/arguments.js";
import { isTurnDue, takeTurn, withTicks } from "../base/work.js";
import { type FileMode, fromUnixMode, toUnixMode } from "../os/file-mode.js";
import { type ModeChange, parseMode } from "../values/mode.js";
import { parsePreserved, type Preservable } from "../values/preserve.js";
import { chmodTree, chownTree } from "./change-tree.js";
import { copyTrees } from "./copy/copy.js";
import type { Tally } from "./job.js";
import { perform, startJob, type TreeOptions } from "./library-job.js";
import { type MirrorRules, mirrorTree } from "./mirror/mirror.js";
import { type MoveOptions, moveTrees } from "./move/move.js";
import { type PruneOptions, pruneTree } from "./prune/prune.js";
import { type RemoveOptions, removeTrees } from "./remove.js";
import { rotateFile, type RotateOptions } from "./rotate/rotate.js";
import { Selection, type SelectOptions } from "./selection.js";
import { type EntryCallback, walkTree } from "./walk.js";

export type { PruneOptions, RotateOptions, SelectOptions, Tally, TreeOptions };

/** What `copy` copies, replaces and keeps. */
export interface CopyOptions extends SelectOptions {
  noClobber?: boolean;
  /** Replace only files that are older than their source. */
  update?: boolean;
  /** A `FileMode`, or a mode as the command line takes it. */
  fileMode?: FileMode | string;
  dirMode?: FileMode | string;
  /** What copies keep of their sources besides the content. Default: all. */
  preserve?: "all" | "none" | readonly Preservable[];
  /** The owner to give to copies. An id of -1 leaves that one as it would be. */
  owner?: { uid: number; gid: number };
  follow?: boolean;
  sync?: boolean;
  /** Create the missing directories above the destination. */
  parents?: boolean;
}

/** What `mirror` copies and removes. */
export interface MirrorOptions extends MirrorRules {
  /** As for `copy`. Times are always kept. */
  preserve?: CopyOptions["preserve"];
  /** As for `copy`. */
  dirMode?: CopyOptions["dirMode"];
}

/** What `walk` lists, and in which order. */
export interface WalkOptions extends SelectOptions {
  postOrder?: boolean;
  unsorted?: boolean;
  follow?: boolean;
}

/** An entry that `walk` has found. */
export interface WalkEntry {
  path: string;
  /** The type bits of a `FileMode`. */
  type: FileMode;
  isDir: boolean;
  /** 0 for the top. */
  depth: number;
}

type Paths = PathLike | readonly PathLike[];

const modeChange = (mode: FileMode | string): ModeChange =>
  typeof mode === "string" ? parseMode(mode) : toUnixMode(mode);
const optionalModeChange = (mode: FileMode | string | undefined): ModeChange | undefined =>
  mode === undefined ? mode : modeChange(mode);

/** Copies as `cp -aH` does. `destination` is the copy's own name, unless it ends in a slash. */
export function copy(
  source: Paths,
  destination: PathLike,
  options: CopyOptions & TreeOptions = {},
): Promise<Tally> {
  return perform(options, (job) => {
    const [fileMode, dirMode] = [options.fileMode, options.dirMode].map(optionalModeChange);
    const preserve = parsePreserved(options.preserve ?? "all");
    const owner = options.owner && {
      uid: integer(options.owner.uid, "owner.uid"),
      gid: integer(options.owner.gid, "owner.gid"),
    };
    const settings = { ...options, fileMode, dirMode, preserve, owner };
    return copyTrees(job, toPaths(source, "source"), toPath(destination, "destination"), settings);
  });
}

/**
 * Makes the directory `destination` equal to `source`, as `rsync -aH --delete` does. The tally
 * counts what was copied, and its `removed` what was removed.
 *
 * @example
 * await mirror("site", "backup/site", { exclude: "cache", maxDelete: 100 });
 */
export async function mirror(
  source: PathLike,
  destination: PathLike,
  options: MirrorOptions & TreeOptions = {},
): Promise<Tally & { removed: Omit<Tally, "bytes"> }> {
  const rules = {
    ...options,
    preserve: parsePreserved(options.preserve ?? "all"),
    dirMode: optionalModeChange(options.dirMode),
  };
  const removed = { files: 0, directories: 0 };
  const tally = await perform(options, function* (job) {
    const { files, directories } = yield* mirrorTree(
      job,
      toPath(source, "source"),
      toPath(destination, "destination"),
      rules,
    );
    Object.assign(removed, { files, directories });
  });
  return { ...tally, removed };
}

/** Renames, or across filesystems copies, syncs and then removes. It never merges. */
export function move(
  source: Paths,
  destination: PathLike,
  options: MoveOptions & TreeOptions = {},
): Promise<Tally> {
  return perform(options, (job) =>
    moveTrees(job, toPaths(source, "source"), toPath(destination, "destination"), options),
  );
}

/** Removes trees, staying on one filesystem. It refuses `/`, `.`, `..` and the empty path. */
export function removeAll(path: Paths, options: RemoveOptions & TreeOptions = {}): Promise<Tally> {
  return perform(options, (job) => removeTrees(job, toPaths(path, "path"), options));
}

/**
 * Removes the entries below `dir` that the options select. Returns their counts and the bytes
 * freed.
 */
export function prune(dir: PathLike, options: PruneOptions & TreeOptions): Promise<Tally> {
  return perform(options, (job) => pruneTree(job, toPath(dir, "dir"), options));
}

/**
 * Rotates a log: `path` becomes `path.1`, and so on. The tally counts the generations that were
 * removed.
 */
export async function rotate(
  path: PathLike,
  options: RotateOptions & TreeOptions = {},
): Promise<Tally & { rotated: boolean }> {
  let rotated = false;
  const tally = await perform(options, function* (job) {
    ({ rotated } = yield* rotateFile(job, toPath(path, "path"), options));
  });
  return { ...tally, rotated };
}

/** Changes the mode of `dir` and all below it. `mode` may be symbolic, as `"go-w"`. */
export function chmod(
  dir: PathLike,
  mode: FileMode | string,
  options: SelectOptions & TreeOptions = {},
): Promise<Tally> {
  return perform(options, (job) =>
    chmodTree(job, toPath(dir, "dir"), modeChange(mode), new Selection(options)),
  );
}

/** Changes the owner of `dir` and all below it; -1 leaves an id as it is. */
export function chown(
  dir: PathLike,
  uid: number,
  gid: number,
  options: SelectOptions & TreeOptions = {},
): Promise<Tally> {
  return perform(options, (job) =>
    chownTree(
      job,
      toPath(dir, "dir"),
      { uid: integer(uid, "uid"), gid: integer(gid, "gid") },
      new Selection(options),
    ),
  );
}

/** The entries of a tree, in the order of Go's WalkDir, for `for await`. */
export async function* walk(
  dir: PathLike,
  options: WalkOptions & TreeOptions = {},
): AsyncGenerator<WalkEntry, void> {
  const { job, report, end } = startJob({ ...options, jobs: options.jobs ?? 1 });
  const found: WalkEntry[] = [];
  const walking = walkTree(job, toPath(dir, "dir"), new Selection(options), {
    sorted: !options.unsorted,
    readsAhead: true,
    follow: options.follow,
    [options.postOrder ? "after" : "before"]: ((parent, name, type) => {
      found.push({
        path: parent.prefix + name,
        type: fromUnixMode(type),
        isDir: type === S_IFDIR,
        depth: parent.depth + 1,
      });
    }) satisfies EntryCallback,
  });
  const work = withTicks(walking, report);
  try {
    for (let done; !done;) {
      if (isTurnDue()) await takeTurn();
      options.signal?.throwIfAborted();
      ({ done } = work.next());
      yield* found.splice(0);
    }
  } finally {
    work.return();
  }
  end();
}

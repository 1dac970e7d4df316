// The entry point `osfile/archive`.
import { type PathLike, toOptionalPath, toPath, toPaths } from "../base/arguments.js";
import { S_IFDIR } from "../kernel/constants.js";
import { closingAfter } from "../os/closing.js";
import { dateOf } from "../os/file-info.js";
import { type FileMode, fromUnixMode } from "../os/file-mode.js";
import type { Tally } from "../tree/job.js";
import { perform, type TreeOptions } from "../tree/library-job.js";
import { parsePreserved } from "../values/preserve.js";
import { type ArchiveOptions as ArchiveSettings, createArchive } from "./create.js";
import { extractArchive, type ExtractSettings, listArchive, type ListOptions } from "./extract.js";
import {
  compression,
  convertFiles,
  DECOMPRESSION,
  type GunzipOptions,
  type GzipOptions,
} from "./gzip-files.js";

export type { GunzipOptions, GzipOptions, ListOptions };

/** How `archive` packs. */
export interface ArchiveOptions extends Omit<ArchiveSettings, "from"> {
  /** The directory that the sources, and so the names in the archive, are relative to. */
  from?: PathLike;
}

/** How `extract` unpacks. */
export interface ExtractOptions extends Omit<ExtractSettings, "preserve"> {
  /** `owner` keeps owners, set-id bits and devices. `mode` ignores the umask, as root always does. */
  preserve?: readonly ("owner" | "mode")[];
}

/** An entry that `list` has found. */
export interface ArchiveEntry {
  /** The path in the archive after `strip`, with `/` between its names. */
  path: string;
  /** The type and permission bits. An archive from Windows has no permissions. */
  mode: FileMode;
  isDir: boolean;
  size: number;
  modTime: Date;
  /** What a symlink leads to, or the earlier entry that a hard link is the same file as. */
  target?: string;
}

type Paths = PathLike | readonly PathLike[];

/**
 * Packs files and trees into `out`, which appears only once it is whole and synced.
 *
 * @example
 * await archive("site.tar.gz", ".", { from: "dist", exclude: "*.map" });
 */
export function archive(
  out: PathLike,
  sources: Paths,
  options: ArchiveOptions & TreeOptions = {},
): Promise<Tally> {
  return perform(options, (job) =>
    createArchive(job, toPath(out, "out"), toPaths(sources, "sources"), {
      ...options,
      from: toOptionalPath(options.from, "from"),
    }),
  );
}

/**
 * Unpacks a tar or a zip into the directory `into`. A cut or corrupt archive changes nothing, and
 * no entry lands outside `into`.
 *
 * @example
 * await extract("site.tar.gz", "www", { strip: 1 });
 */
export function extract(
  path: PathLike,
  into: PathLike,
  options: ExtractOptions & TreeOptions = {},
): Promise<Tally> {
  return perform(options, (job) => {
    const preserve = parsePreserved(options.preserve ?? [], ["owner", "mode"]);
    const dir = toPath(into, "into");
    const file = job.os.open(toPath(path, "path"));
    return closingAfter(file, extractArchive(job, file, dir, { ...options, preserve }));
  });
}

/** The entries of a tar or a zip, in the archive's order. */
export async function list(
  path: PathLike,
  options: ListOptions & TreeOptions = {},
): Promise<ArchiveEntry[]> {
  const entries: ArchiveEntry[] = [];
  await perform(options, (job) => {
    const file = job.os.open(toPath(path, "path"));
    const listing = listArchive(
      file,
      options,
      (name, { type, mode = 0, size, mtimeNs, target, linkTo }) =>
        entries.push({
          path: name,
          mode: fromUnixMode(type | mode),
          isDir: type === S_IFDIR,
          size,
          modTime: dateOf(mtimeNs),
          target: target ?? linkTo,
        }),
    );
    return closingAfter(file, listing);
  });
  return entries;
}

/** Replaces each file by a compressed one, whose name ends in `.gz`. */
export function gzip(paths: Paths, options: GzipOptions & TreeOptions = {}): Promise<Tally> {
  return perform(options, (job) =>
    convertFiles(job, compression(options.level), toPaths(paths, "paths"), options),
  );
}

/** Replaces each `.gz` or `.tgz` file by its content. */
export function gunzip(paths: Paths, options: GunzipOptions & TreeOptions = {}): Promise<Tally> {
  return perform(options, (job) =>
    convertFiles(job, DECOMPRESSION, toPaths(paths, "paths"), options),
  );
}

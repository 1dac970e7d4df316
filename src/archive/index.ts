// The entry point `osfile/archive`.
import { S_IFDIR } from "../kernel/constants.js";
import { closingAfter } from "../os/closing.js";
import { dateOf } from "../os/file-info.js";
import { type FileMode, fromUnixMode } from "../os/file-mode.js";
import type { Tally } from "../tree/job.js";
import { perform, type TreeOptions } from "../tree/library-job.js";
import { parsePreserved } from "../values/preserve.js";
import { type ArchiveOptions, createArchive } from "./create.js";
import { extractArchive, type ExtractSettings, listArchive, type ListOptions } from "./extract.js";
import {
  compression,
  convertFiles,
  DECOMPRESSION,
  type GunzipOptions,
  type GzipOptions,
} from "./gzip-files.js";

export type { ArchiveOptions, GunzipOptions, GzipOptions, ListOptions };

export interface ExtractOptions extends Omit<ExtractSettings, "preserve"> {
  /** `owner` keeps owners, set-id bits and devices. `mode` ignores the umask, as root always does. */
  preserve?: readonly ("owner" | "mode")[];
}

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

type Paths = string | readonly string[];

/**
 * Packs files and trees into `out`, which appears only once it is whole and synced.
 *
 * @example
 * await archive("site.tar.gz", ".", { from: "dist", exclude: "*.map" });
 */
export function archive(
  out: string,
  sources: Paths,
  options: ArchiveOptions & TreeOptions = {},
): Promise<Tally> {
  return perform(options, (job) => createArchive(job, out, [sources].flat(), options));
}

/**
 * Unpacks a tar or a zip into the directory `into`. A cut or corrupt archive changes nothing, and
 * no entry lands outside `into`.
 *
 * @example
 * await extract("site.tar.gz", "www", { strip: 1 });
 */
export function extract(
  path: string,
  into: string,
  options: ExtractOptions & TreeOptions = {},
): Promise<Tally> {
  return perform(options, (job) => {
    const preserve = parsePreserved(options.preserve ?? [], ["owner", "mode"]);
    const file = job.os.open(path);
    return closingAfter(file, extractArchive(job, file, into, { ...options, preserve }));
  });
}

/** The entries of a tar or a zip, in the archive's order. */
export async function list(
  path: string,
  options: ListOptions & TreeOptions = {},
): Promise<ArchiveEntry[]> {
  const entries: ArchiveEntry[] = [];
  await perform(options, (job) => {
    const file = job.os.open(path);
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
    convertFiles(job, compression(options.level), [paths].flat(), options),
  );
}

/** Replaces each `.gz` or `.tgz` file by its content. */
export function gunzip(paths: Paths, options: GunzipOptions & TreeOptions = {}): Promise<Tally> {
  return perform(options, (job) => convertFiles(job, DECOMPRESSION, [paths].flat(), options));
}

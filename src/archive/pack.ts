// Walks the sources of an archive, and passes their entries to a writer.
import {
  clean,
  isEntryName,
  joinElements,
  lastElement,
  namesOf,
  joinPrefix,
  pathFrom,
  SEPARATOR,
  toSlash,
} from "../base/paths.js";
import { compareBytes } from "../base/utf8.js";
import type { Work } from "../base/work.js";
import type { Write } from "../compression/streams.js";
import { AT_SYMLINK_NOFOLLOW, S_IFDIR, S_IFLNK, S_IFREG, S_IFSOCK } from "../kernel/constants.js";
import { identityOf, isSameFile, isSpecial, type Stat, typeOf } from "../kernel/kernel.js";
import { isStagedByAnyone } from "../kernel/reserved-names.js";
import { closingAfter } from "../os/closing.js";
import type { Directory } from "../os/directory.js";
import { onPath, refusal } from "../os/errors.js";
import type { File } from "../os/file.js";
import { VisitedDirectory } from "../os/traverse.js";
import { openListed } from "../tree/each-file.js";
import { emptyTally, type Job } from "../tree/job.js";
import { Selection, type SelectOptions } from "../tree/selection.js";
import { walkTree } from "../tree/walk.js";
import { UsageError } from "../values/usage-error.js";
import { type ArchiveWriter, BILLION, type Entry } from "./entry.js";

export interface PackOptions extends SelectOptions {
  /** The directory that relative sources are read in. It is no part of the stored names. */
  from?: string;
  /** A folder to put everything in. */
  prefix?: string;
  /** Store what symlinks lead to. */
  follow?: boolean;
  /** Store no times or owners, so that equal trees give equal archives. */
  reproducible?: boolean;
}

export interface PackTarget {
  writer: ArchiveWriter;
  /** A zip has no hard links, FIFOs or devices. */
  isZip: boolean;
  /** The file that the archive is written to or will replace, with its name if that is known. */
  itself?: { stat: Stat; name?: string };
  /** The directory that holds the archive, as it was before the archive was begun. */
  holder?: Stat;
}

const READ_BYTES = 256 * 1024;
/** 1980 is the earliest time that a zip can hold. */
const DEFAULT_EPOCH = Date.UTC(1980, 0, 1) / 1000;

/** The names that a path is stored under: without a root, and without any `..` at its start. */
function storedNames(path: string): string[] {
  return namesOf(clean(path)).filter((name) => name !== "..");
}

/** The time of every entry in a reproducible archive. */
function fixedTime(): bigint {
  const epoch = process.env.SOURCE_DATE_EPOCH || String(DEFAULT_EPOCH);
  if (!/^\d{1,11}$/.test(epoch))
    throw new UsageError("SOURCE_DATE_EPOCH is not a number of seconds");
  return BigInt(epoch) * BILLION;
}

class Packer {
  count = 0;
  private readonly buffer = Buffer.allocUnsafeSlow(READ_BYTES);
  private readonly fixedTime: bigint | undefined;
  /** The stored name of each file that has several hard links. */
  private readonly firstNames = new Map<string, string>();
  /** With several sources, the file that each name was stored for. */
  private readonly stored: Map<string, string> | undefined;
  /** Directories that were found, and wait for the next turn to write. */
  private readonly pending: Entry[] = [];
  private readonly visited = new WeakSet<Directory>();
  private topName = "";
  private topLength = 0;

  constructor(
    private readonly job: Job,
    private readonly target: PackTarget,
    private readonly options: PackOptions,
    hasSeveralSources: boolean,
  ) {
    this.fixedTime = options.reproducible ? fixedTime() : undefined;
    this.stored = hasSeveralSources ? new Map() : undefined;
  }

  *pack(source: string, selection: Selection): Work {
    const { job } = this;
    const { from = "", prefix = "", follow } = this.options;
    const path = pathFrom(from, source);
    const stat = (follow ? job.os.stat(path) : job.os.lstat(path)).sys;
    const hasName = isEntryName(lastElement(source));
    if (hasName && selection.on(job.os.kernel).excludesOperand(source, typeOf(stat))) return;
    this.topName = joinElements([...storedNames(prefix), ...storedNames(source)]);
    this.topLength = joinPrefix(path).length;
    const fail = (error: Error): never => {
      throw error;
    };
    yield* walkTree({ ...job, fail, tally: emptyTally() }, path, selection.below(source), {
      sorted: true,
      follow,
      followTop: follow,
      onDirectory: (directory) => this.noteDirectory(directory),
      onFile: (parent, name, type) => this.addFile(parent, name, type),
    });
    yield* this.addPending();
  }

  private nameOf(parent: Directory, name: string): string {
    if (parent.depth < 0) return this.topName;
    const below = toSlash(parent.prefix.slice(this.topLength)) + name;
    return this.topName === "" ? below : this.topName + SEPARATOR + below;
  }

  /** The entry for a file, or undefined if an earlier source has stored the file under this name. */
  private entryOf(parent: Directory, name: string, stat: Stat): Entry | undefined {
    const { fixedTime, stored } = this;
    const [storedName, type] = [this.nameOf(parent, name), typeOf(stat)];
    const earlier = stored?.get(storedName);
    const identity = stored && (type === S_IFDIR ? "directory" : identityOf(stat));
    if (storedName === "" || (earlier && earlier === identity)) return undefined;
    if (earlier)
      throw refusal(
        "archive",
        parent.prefix + name,
        `another file is stored as ${storedName}`,
        "EEXIST",
      );
    stored?.set(storedName, identity!);
    const isFixed = fixedTime !== undefined;
    return {
      name: storedName,
      type,
      // Whether the group may write depends on the umask of whoever made the tree.
      mode: stat.mode & (isFixed && type !== S_IFLNK ? 0o755 : 0o7777),
      uid: isFixed ? 0 : stat.uid,
      gid: isFixed ? 0 : stat.gid,
      mtimeNs: fixedTime ?? stat.mtimeNs,
      size: type === S_IFREG ? stat.size : 0,
      rdev: stat.rdev,
    };
  }

  /** Notes a directory, and those above it that the selection did not pick by themselves. */
  private noteDirectory(directory: Directory): void {
    const unseen: VisitedDirectory<unknown>[] = [];
    for (
      let up = directory;
      up instanceof VisitedDirectory && !this.visited.has(up);
      up = up.parent
    )
      unseen.push(up);
    for (const folder of unseen.reverse()) {
      const { kernel, parent, name, path } = folder;
      this.visited.add(folder);
      const stat = onPath("stat", path, () => kernel.fstatat(parent.fd, name, 0));
      const { holder } = this.target;
      const entry = this.entryOf(parent, name, holder && isSameFile(holder, stat) ? holder : stat);
      if (entry) this.pending.push(entry);
    }
  }

  private *addPending(): Work {
    for (const entry of this.pending.splice(0)) {
      yield* this.target.writer.add(entry);
      this.job.tally.directories++;
      this.count++;
    }
  }

  private isItself(name: string, stat: Stat): boolean {
    const { itself } = this.target;
    if (!itself || !isSameFile(itself.stat, stat)) return false;
    return stat.nlink === 1 || (itself.name ?? lastElement(name)) === lastElement(name);
  }

  private addFile(parent: Directory, name: string, type: number): Work | undefined {
    if (isStagedByAnyone(lastElement(name))) return undefined;
    const { kernel, prefix } = parent;
    const { follow } = this.options;
    if (type === S_IFREG) {
      const file = openListed(parent, name, follow);
      return closingAfter(
        file,
        this.add(parent, name, type, () => file.stat().sys, file),
      );
    }
    const flags = follow && type !== S_IFLNK ? 0 : AT_SYMLINK_NOFOLLOW;
    const look = (): Stat =>
      onPath("lstat", prefix + name, () => kernel.fstatat(parent.fd, name, flags));
    return this.add(parent, name, type, look);
  }

  private *add(parent: Directory, name: string, type: number, look: () => Stat, file?: File): Work {
    const { job, target, firstNames } = this;
    const [path, stat] = [parent.prefix + name, look()];
    if (typeOf(stat) !== type)
      throw refusal("archive", path, "it changed its type while it was being read");
    if (this.isItself(name, stat)) return;
    if (type === S_IFSOCK || (target.isZip && isSpecial(stat)))
      return job.notice?.(
        `${path} is left out: this archive cannot hold a ${type === S_IFSOCK ? "socket" : "FIFO or a device"}`,
      );
    this.noteDirectory(parent);
    const entry = this.entryOf(parent, name, stat);
    if (!entry) return;
    if (type === S_IFLNK)
      entry.target = toSlash(
        onPath("readlink", path, () => parent.kernel.readlinkat(parent.fd, name)),
      );
    if (this.pending.length > 0) yield* this.addPending();
    if (stat.nlink > 1 && !target.isZip && this.fixedTime === undefined) {
      entry.linkTo = firstNames.get(identityOf(stat));
      if (entry.linkTo === undefined) firstNames.set(identityOf(stat), entry.name);
    }
    const hasContent = file && entry.linkTo === undefined;
    yield* target.writer.add(
      entry,
      hasContent ? (write) => this.read(file, stat, write) : undefined,
    );
    job.tally.files++;
    this.count++;
  }

  /** Writes as many bytes as the file had when it was opened, since its header says so already. */
  private *read(file: File, stat: Stat, write: Write): Work {
    const { buffer, job } = this;
    let hasGrown = false;
    for (let left = stat.size; left > 0 || (stat.size === 0 && !hasGrown);) {
      const count = file.read(buffer);
      if (count === null && left === 0) break;
      if (count === null)
        throw refusal("archive", file.name(), "it shrank while it was being read", "EBUSY");
      const piece = buffer.subarray(0, Math.min(count, left));
      hasGrown = count > left;
      if (piece.length > 0) yield* write(piece);
      left -= piece.length;
      job.tally.bytes += piece.length;
      if (left > 0) yield;
    }
    // A large file takes long enough to read that a change in the middle of it is worth a look.
    if (hasGrown || (stat.size > READ_BYTES && file.stat().modTimeNs !== stat.mtimeNs))
      job.notice?.(`${file.name()} changed while it was being read`);
  }
}

/** Writes the whole archive. Any entry that cannot be read fails it, unless the entry has vanished. */
export function* pack(
  job: Job,
  sources: readonly string[],
  target: PackTarget,
  options: PackOptions,
): Work {
  const selection = new Selection(options);
  const packer = new Packer(job, target, options, sources.length > 1);
  for (const source of options.reproducible ? sources.toSorted(compareBytes) : sources)
    yield yield* packer.pack(source, selection);
  if (packer.count === 0)
    throw refusal("archive", sources.join(" "), "there is nothing to store", "ERR_EMPTY");
  yield* target.writer.end();
}

// The private directory that an archive is unpacked into. It is entered only by descriptors, and
// never through a symlink, so no entry can lead another one out of it.
import { asDirectory, joinElements } from "../base/paths.js";
import type { Work } from "../base/work.js";
import type { Change } from "../kernel/change.js";
import {
  AT_FDCWD,
  O_CREATE,
  O_EXCL,
  O_WRONLY,
  S_IFDIR,
  S_IFIFO,
  S_IFLNK,
  S_IFREG,
} from "../kernel/constants.js";
import { storedName } from "../kernel/equal-names.js";
import { Errno, errno, hasCode, ifPossible, isOutOfSpace, succeeds } from "../kernel/errno.js";
import { type Kernel, typeOf } from "../kernel/kernel.js";
import { lookUp } from "../kernel/look-up.js";
import { Directory } from "../os/directory.js";
import { asPathError } from "../os/errors.js";
import { File } from "../os/file.js";
import type { Job } from "../tree/job.js";
import type { Metadata, MetadataRules } from "./entry-metadata.js";
import type { StoredEntry } from "./entry.js";

const NEW_FILE = O_WRONLY | O_CREATE | O_EXCL;
const notWritten = (reason: string, code = "EINVAL"): Errno =>
  new Errno(code, `${reason}, so it was not written`);

export class UnpackedDirectory extends Directory {
  /** Undefined if the archive has entries below it, but none for itself. */
  metadata: Metadata | undefined;
  readonly children = new Map<string, UnpackedDirectory>();
  /** For `-v`: how each of its other entries was made, by name. */
  changes: Map<string, Change> | undefined;

  /** Itself and all below it, each directory after those in it. */
  *bottomUp(): Generator<UnpackedDirectory> {
    for (const child of this.children.values()) yield* child.bottomUp();
    yield this;
  }
}

export class UnpackedTree {
  readonly top: UnpackedDirectory;

  /** `staged` is the directory's path, and `into` the path that messages show for it. */
  constructor(
    private readonly job: Job,
    private readonly kernel: Kernel,
    staged: string,
    into: string,
    private readonly rules: MetadataRules,
  ) {
    this.top = new UnpackedDirectory(Directory.base(kernel, AT_FDCWD), staged);
    this.top.prefix = asDirectory(into);
  }

  /**
   * Creates an entry. `linked` are the names of a hard link's target. An entry that cannot be
   * created is reported. An error in the archive or in a write is thrown.
   */
  *add(names: readonly string[], entry: StoredEntry, linked?: readonly string[]): Work {
    const path = this.top.prefix + joinElements(names);
    let file: File | undefined;
    try {
      file = this.create(names, path, entry, linked);
    } catch (error) {
      const failure = asPathError("create", path, error);
      if (!(error instanceof Errno) || isOutOfSpace(error) || hasCode(error, "EIO")) throw failure;
      this.job.fail(failure as Error);
    }
    if (!file) return;
    try {
      yield* this.fill(file, entry);
      file.close();
    } finally {
      if (file.fd() >= 0) ifPossible(() => file.close());
    }
  }

  private *fill(file: File, entry: StoredEntry): Work {
    const { tally } = this.job;
    const isSparse = entry.dataSize < entry.size;
    yield* entry.read((piece, offset) => {
      tally.bytes += isSparse ? file.writeAt(piece, offset) : file.write(piece);
    });
    if (isSparse) file.truncate(entry.size);
    this.rules.apply(this.kernel, [file.fd(), null], file.name(), entry, this.creationMode(entry));
  }

  private creationMode({ mode = 0o666 }: StoredEntry): number {
    return mode & 0o777;
  }

  /** Returns the open file, if the entry has content. */
  private create(
    names: readonly string[],
    path: string,
    entry: StoredEntry,
    linked?: readonly string[],
  ): File | undefined {
    const { kernel, job } = this;
    const { type, mode, uid, gid, mtimeNs, target } = entry;
    if (type === S_IFDIR) {
      this.directoryAt(names).metadata = { type, mode, uid, gid, mtimeNs };
      return undefined;
    }
    if (names.length === 0) throw errno("EISDIR");
    const [parent, name] = [this.directoryAt(names.slice(0, -1)), names.at(-1)!];
    const perm = this.creationMode(entry);
    let file: File | undefined;
    let change: Change = { change: "create", path, bytes: entry.dataSize || undefined };
    if (linked) {
      // GNU tar stores a file that it was given twice as a link to itself.
      if (joinElements(linked) === joinElements(names)) return undefined;
      this.replacing(parent, name, () => this.link(linked, parent, name));
      change = { change: "link", path, target: this.top.prefix + joinElements(linked) };
    } else if (type === S_IFREG) {
      const fd = this.replacing(parent, name, () => kernel.openat(parent.fd, name, NEW_FILE, perm));
      file = new File(kernel, fd, path, NEW_FILE);
    } else {
      if (type !== S_IFLNK && type !== S_IFIFO && !this.rules.keepsOwner)
        throw notWritten("it is a device, which needs --preserve owner", "EPERM");
      this.replacing(parent, name, () =>
        type === S_IFLNK
          ? kernel.symlinkat(target!, parent.fd, name)
          : kernel.mknodat(parent.fd, name, type | perm, entry.rdev ?? 0),
      );
      this.rules.apply(kernel, [parent.fd, name], path, entry, perm);
      if (type === S_IFLNK) change = { change: "symlink", path, target };
    }
    job.tally.files++;
    if (job.os.kernel.announce) (parent.changes ??= new Map()).set(name, change);
    return file;
  }

  /** Calls `make`. If the archive had the name before, the later entry replaces the earlier one. */
  private replacing<T>(parent: Directory, name: string, make: () => T): T {
    const { kernel } = this;
    try {
      return make();
    } catch (error) {
      if (!hasCode(error, "EEXIST")) throw error;
    }
    const stored = storedName(kernel, [parent.fd, name]) ?? name;
    if (stored !== name) throw notWritten(`this disk takes its name for ${stored}`, "EEXIST");
    if (typeOf(lookUp(kernel, parent.fd, name)!) === S_IFDIR) throw errno("EISDIR");
    kernel.unlinkat(parent.fd, name, 0);
    return make();
  }

  private link(linked: readonly string[], parent: Directory, name: string): void {
    let from: UnpackedDirectory | undefined = this.top;
    for (const above of linked.slice(0, -1)) from = from?.children.get(above);
    const [source, fd] = [from, parent.fd];
    parent.pins++;
    try {
      const link = (): void => this.kernel.linkat(source!.fd, linked.at(-1)!, fd, name);
      if (!source || linked.length === 0 || !succeeds(["ENOENT"], link))
        throw notWritten(
          `it is a hard link to ${joinElements(linked)}, which was not unpacked`,
          "ENOENT",
        );
    } finally {
      parent.pins--;
    }
  }

  private directoryAt(names: readonly string[]): UnpackedDirectory {
    let directory = this.top;
    for (const name of names)
      directory = directory.children.get(name) ?? this.make(directory, name);
    return directory;
  }

  private make(parent: UnpackedDirectory, name: string): UnpackedDirectory {
    const { kernel } = this;
    if (!succeeds(["EEXIST"], () => kernel.mkdirat(parent.fd, name, 0o777))) {
      const type = typeOf(lookUp(kernel, parent.fd, name)!);
      if (type === S_IFLNK)
        throw notWritten(`it would go through the symlink ${parent.prefix + name}`, "ERR_OUTSIDE");
      // A disk that ignores case has the directory in another spelling.
      const same = parent.children.get(storedName(kernel, [parent.fd, name]) ?? "");
      if (!same) throw errno("ENOTDIR");
      return same;
    }
    const directory = new UnpackedDirectory(parent, name);
    parent.children.set(name, directory);
    this.job.tally.directories++;
    return directory;
  }
}

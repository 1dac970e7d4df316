import { SimilarNames } from "../../base/name-folding.js";
import { isEntryName } from "../../base/paths.js";
import { AT_FDCWD, S_IFDIR, S_IFLNK, S_IFMT, S_ISGID } from "../../kernel/constants.js";
import { errno, ifPossible, tolerating } from "../../kernel/errno.js";
import { type Dirent, identityOf, type Stat, typeOf } from "../../kernel/kernel.js";
import { storedMode } from "../../kernel/stored-mode.js";
import { encode } from "../../base/utf8.js";
import { resolvePath } from "../../kernel/resolve-path.js";
import type { Content } from "./content.js";
import { NameRules } from "./name-rules.js";
import { type RealFiles, type RealPath, WORKING_DIRECTORY } from "./real-files.js";

/** A file in the dry-run overlay. Whatever is not recorded here is read from the real file. */
export interface Inode {
  stat: Stat;
  real?: RealPath;
  /** Set once the mode or owner has changed, so that the real file no longer decides access. */
  hasChangedPermissions?: boolean;
  /** Cached results of `faccessat` on the real file, indexed by access mode. Null means allowed. */
  verdicts?: (Error | null)[];
  content?: Content;
  target?: string;
  attributes?: Map<string, Uint8Array>;
  /** The parent directory. Only directories have one. */
  parent?: Inode;
  /** A directory's changed entries and its cached subdirectories. Null marks a removed entry. */
  entries?: Map<string, Inode | null>;
  /** The names in `entries`, and those by which the directory's kept files were found. */
  names?: SimilarNames;
  /** Where a real file was first found. */
  foundAt?: Pick<PathEnd, "dir" | "name">;
  /** The run has created, linked or renamed it, and so chosen the spelling of its name. */
  isNamedByRun?: boolean;
}

const NAME_MAX = 255;
const PATH_MAX = 4096;
/** Magic links: the kernel follows these to an open file, whatever their target text says. */
const DESCRIPTOR_LINK = /^\/proc\/\d+\/fd\/\d+$/;

export const isDirectory = ({ stat }: Inode): boolean => typeOf(stat) === S_IFDIR;
export const isSymlink = ({ stat }: Inode): boolean => typeOf(stat) === S_IFLNK;
const isLonger = (text: string, maxBytes: number): boolean =>
  text.length * 3 > maxBytes && encode(text).length > maxBytes;

export function checkPath(path: string): void {
  if (path.includes("\0")) throw errno("EINVAL");
  if (path === "") throw errno("ENOENT");
  if (isLonger(path, PATH_MAX - 1)) throw errno("ENAMETOOLONG");
}

/** The last element of a path, and the directory that holds it. `name` is "" for the root. */
export interface PathEnd {
  dir: Inode;
  name: string;
  /** The path ended in a slash. */
  slash: boolean;
}

/**
 * Where a path walk stops: at the last element's directory, at its entry, or at its symlink target.
 */
type Reach = "parent" | "entry" | "target";

interface Located {
  end: PathEnd;
  inode: Inode | undefined;
}

export const isPlainName = ({ name }: PathEnd): boolean => isEntryName(name);

/**
 * The overlay's directory tree: the real one, loaded on demand, with the changes applied on top.
 */
export class Inodes {
  /** The real files that have been opened or changed, so that all hard links share one `Inode`. */
  private readonly known = new Map<string, Inode>();
  private lastTime = 0n;
  private lastNumber = 1n << 62n;
  private start: Inode | undefined;
  private readonly rules: NameRules<Inode>;

  constructor(
    private readonly files: RealFiles,
    /** Throws unless the user has search permission on the directory. */
    private readonly checkSearch: (directory: Inode) => void,
  ) {
    this.rules = new NameRules(files, (dir) => {
      const up = ifPossible(() => this.find({ dir, name: ".." }));
      return up !== dir && up?.stat.mountId === dir.stat.mountId ? up : undefined;
    });
  }

  get workingDirectory(): Inode {
    return (this.start ??= this.load(WORKING_DIRECTORY, true));
  }

  /** The current time, strictly increasing so that timestamps show the order of changes. */
  now(): bigint {
    const clock = BigInt(Date.now()) * 1_000_000n;
    this.lastTime = clock > this.lastTime ? clock : this.lastTime + 1000n;
    return this.lastTime;
  }

  /**
   * Registers an inode so that later lookups return it. Call this before opening or changing a
   * file.
   */
  keep(inode: Inode): Inode {
    if (!inode.real || isDirectory(inode)) return inode;
    this.known.set(identityOf(inode.stat), inode);
    // FUSE may give each spelling an inode number of its own, so later lookups must use this one.
    const { foundAt } = inode;
    if (foundAt) (foundAt.dir.names ??= new SimilarNames()).add(this.knownName(foundAt));
    inode.foundAt = undefined;
    return inode;
  }

  touch(inode: Inode): void {
    this.keep(inode);
    inode.stat.mtimeNs = this.now();
    inode.stat.ctimeNs = inode.stat.mtimeNs;
  }

  /** Creates an inode for a new file in `dir`, without adding an entry for it. */
  make(dir: Inode, mode: number): Inode {
    const { dev, mountId, gid, mode: dirMode, blocks } = dir.stat;
    const isDir = (mode & S_IFMT) === S_IFDIR;
    const now = this.now();
    return {
      hasChangedPermissions: true,
      stat: {
        dev,
        mountId,
        ino: ++this.lastNumber,
        mode: storedMode(mode | (isDir ? dirMode & S_ISGID : 0)),
        nlink: isDir ? 2 : 1,
        uid: process.geteuid?.() ?? 0,
        gid: dirMode & S_ISGID ? gid : (process.getegid?.() ?? 0),
        rdev: 0,
        size: isDir && blocks > 0 ? 4096 : 0,
        blocks: isDir && blocks > 0 ? 8 : 0,
        atimeNs: now,
        mtimeNs: now,
        ctimeNs: now,
        btimeNs: now,
      },
    };
  }

  /**
   * Sets a directory entry to `inode`, or removes it if that is null. `old` is its previous inode.
   */
  set({ dir, name }: PathEnd, inode: Inode | null, old?: Inode): void {
    const known = this.knownName({ dir, name });
    if (known !== name) {
      dir.entries?.delete(known);
      dir.names!.delete(known);
    }
    this.enter(dir, name, inode);
    if (inode) inode.isNamedByRun = true;
    if (inode && isDirectory(inode)) inode.parent = dir;
    if (dir.stat.nlink > 1)
      dir.stat.nlink +=
        Number(inode !== null && isDirectory(inode)) -
        Number(old !== undefined && isDirectory(old));
    this.touch(dir);
  }

  private enter(dir: Inode, name: string, inode: Inode | null): void {
    (dir.entries ??= new Map()).set(name, inode);
    (dir.names ??= new SimilarNames()).add(name);
  }

  /** The spelling in which the overlay has met a name already, or else the name itself. */
  knownName({ dir, name }: Pick<PathEnd, "dir" | "name">): string {
    if (!dir.names || dir.entries?.has(name)) return name;
    const isEqual = (other: string): boolean =>
      other === name || this.rules.areEqual(dir, other, name);
    return dir.names.like(name).find(isEqual) ?? name;
  }

  find({ dir, name }: Pick<PathEnd, "dir" | "name">): Inode | undefined {
    if (name === "" || name === ".") return dir;
    if (name === "..") return (dir.parent ??= this.load(this.files.child(dir.real!, "..")));
    if (dir.stat.nlink === 0) return undefined;
    if (isLonger(name, NAME_MAX)) throw errno("ENAMETOOLONG");
    const known = this.knownName({ dir, name });
    const entry = dir.entries?.get(known);
    if (entry !== undefined || !dir.real) return entry ?? undefined;
    const inode = tolerating(["ENOENT"], () => this.load(this.files.child(dir.real!, known)));
    if (inode && isDirectory(inode)) {
      inode.parent = dir;
      this.enter(dir, known, inode);
    } else if (inode) {
      inode.foundAt ??= { dir, name: known };
    }
    return inode;
  }

  list(dir: Inode): Dirent[] {
    const { real, entries } = dir;
    const listed: Dirent[] = [];
    /** The disk's spelling of each name that the overlay has in another. */
    const stored = new Map<string, string>();
    for (const entry of real ? this.files.list(real) : []) {
      const known = this.knownName({ dir, name: entry.name });
      if (!entries?.has(known)) listed.push(entry);
      else if (known !== entry.name) stored.set(known, entry.name);
    }
    for (const [known, inode] of entries ?? []) {
      const name = inode?.isNamedByRun ? known : (stored.get(known) ?? known);
      if (inode) listed.push({ name, type: typeOf(inode.stat) });
    }
    return listed;
  }

  targetOf(link: Inode): string {
    return (link.target ??= this.files.kernel.readlinkat(link.real!.dir, link.real!.path));
  }

  /**
   * Walks a path. `atLast` decides where to stop, at its last element and at that of a link's
   * target.
   */
  locate(start: Inode, path: string, atLast: (end: PathEnd) => Reach): Located {
    checkPath(path);
    let dir = start;
    let located: Located | undefined;
    resolvePath(path, {
      goToRoot: (root) => (dir = this.load({ dir: AT_FDCWD, path: root })),
      step: (name, isLast, slash) => {
        if (!isDirectory(dir)) throw errno("ENOTDIR");
        this.checkSearch(dir);
        const end = { dir, name, slash };
        const reach = isLast ? atLast(end) : "target";
        let inode = reach === "parent" ? undefined : this.find(end);
        if (reach === "target" && inode && isSymlink(inode)) {
          if (!inode.real || !DESCRIPTOR_LINK.test(inode.real.path)) return this.targetOf(inode);
          inode = this.load(inode.real, true);
        }
        if (isLast) located = { end, inode };
        else if (inode) dir = inode;
        else throw errno("ENOENT");
        return undefined;
      },
    });
    return located ?? { end: { dir, name: "", slash: isDirectory(dir) }, inode: dir };
  }

  /** The inode that a path names. A trailing slash follows a symlink and requires a directory. */
  resolve(start: Inode, path: string, follow: boolean): Inode {
    const { end, inode } = this.locate(start, path, ({ slash }) =>
      follow || slash ? "target" : "entry",
    );
    if (!inode) throw errno("ENOENT");
    if (end.slash && !isDirectory(inode)) throw errno("ENOTDIR");
    return inode;
  }

  private load(real: RealPath, follow = false): Inode {
    const stat = this.files.stat(real, follow);
    const isDir = typeOf(stat) === S_IFDIR;
    const key = identityOf(stat) + (isDir ? `:${stat.mountId}` : "");
    const inode = this.known.get(key) ?? { stat, real };
    if (isDir) this.known.set(key, inode);
    return inode;
  }
}

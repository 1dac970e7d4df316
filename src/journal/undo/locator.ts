import { ErrPathEscapes } from "../../wrappers/confine.js";
import { AT_FDCWD, O_DIRECTORY, O_NOFOLLOW, O_PATH } from "../../kernel/constants.js";
import { childOf, ROOT } from "../../base/paths.js";
import { JOURNAL_NAME } from "../../kernel/reserved-names.js";
import { type Named, release } from "../descriptors.js";
import { type At, DIR } from "../format/entries.js";
import type { RunFolder } from "../format/run-folder.js";

const MAX_OPEN = 12;

/** Opens a log's numbered directories, following no symlink: one that has turned into one is lost. */
export class Locator {
  /** Least recently used first. */
  private readonly opened = new Map<number, number>();
  /** Directories that came back under another name, by their own location. */
  private readonly renamed = new Map<string, string>();
  /** The descriptors that the entry in hand may be using. */
  private readonly inUse = new Set<number>();

  constructor(
    private readonly run: RunFolder,
    private readonly directories: ReadonlyMap<number, At>,
  ) {}

  /** A confined run touches nothing outside its working folder, whatever a journal says. */
  refuseOutside(): void {
    for (const [dir] of this.directories.values()) if (dir === DIR.root) throw ErrPathEscapes;
  }

  /** The descriptor is valid until `next`. */
  open(at: At): Named {
    const fd = this.descriptor(at[0]);
    this.inUse.add(at[0]);
    return [fd, this.nameOf(at)];
  }

  next(): void {
    this.inUse.clear();
  }

  redirect(at: At, name: string): void {
    this.renamed.set(String(at), name);
  }

  pathOf(at: At): string {
    let path = this.nameOf(at);
    let dir = at[0];
    for (let up; (up = this.directories.get(dir)); dir = up[0])
      path = childOf(this.nameOf(up), path);
    return dir === DIR.base ? path : childOf(dir === DIR.root ? ROOT : JOURNAL_NAME, path);
  }

  close(): void {
    for (const fd of this.opened.values()) release(this.run.kernel, fd);
    this.opened.clear();
  }

  private nameOf(at: At): string {
    return (this.renamed.size > 0 && this.renamed.get(String(at))) || at[1];
  }

  private descriptor(id: number): number {
    if (id === DIR.base) return AT_FDCWD;
    if (id === DIR.run) return this.run.fd;
    const { opened, directories } = this;
    const known = opened.get(id);
    if (known !== undefined) return this.keep(id, known);
    const closed = [id];
    for (let up; (up = directories.get(closed.at(-1)!)?.[0]) !== undefined; closed.push(up))
      if (up === DIR.base || up === DIR.run || opened.has(up)) break;
    for (const next of closed.reverse()) {
      const at = directories.get(next);
      const [fd, name] = at ? [this.descriptor(at[0]), this.nameOf(at)] : [AT_FDCWD, ROOT];
      this.keep(next, this.run.kernel.openat(fd, name, O_PATH | O_DIRECTORY | O_NOFOLLOW, 0));
    }
    return opened.get(id)!;
  }

  private keep(id: number, fd: number): number {
    const { opened } = this;
    opened.delete(id);
    opened.set(id, fd);
    for (const [oldest, oldFd] of opened) {
      if (opened.size <= MAX_OPEN) break;
      if (this.inUse.has(oldest)) continue;
      opened.delete(oldest);
      release(this.run.kernel, oldFd);
    }
    return fd;
  }
}

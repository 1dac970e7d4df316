import type { Inode } from "./inodes.js";

/** The files whose content a dry run cannot know, because it comes from a program that was skipped. */
export class UnknownContent {
  private readonly files = new Set<Inode>();
  private readonly written = new Set<Inode>();
  private isUsed = false;

  /** What the current step writes is unknown. */
  use(): void {
    this.isUsed = true;
  }

  noteRead(inode: Inode): void {
    this.isUsed ||= this.files.has(inode);
  }

  noteWrite(inode: Inode, isEmptied: boolean): void {
    if (isEmptied) this.files.delete(inode);
    this.written.add(inode);
  }

  /** Returns whether the step used unknown content. If so, all that it wrote is unknown too. */
  endStep(): boolean {
    const { isUsed } = this;
    if (isUsed) for (const inode of this.written) this.files.add(inode);
    this.written.clear();
    this.isUsed = false;
    return isUsed;
  }
}

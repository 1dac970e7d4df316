import { Errno, errno } from "../../kernel/errno.js";
import type { RealFiles, RealPath } from "./real-files.js";

const BLOCK = 4096;
const ErrNotKept = new Errno(
  "EFBIG",
  "a dry run keeps only the first 256 MiB written, so this data cannot be read back",
);

/**
 * A byte range of a file. `source` holds its data from `offset` on, in memory or in a real file. It
 * is null if the data was dropped to save memory.
 */
export interface Extent {
  start: number;
  end: number;
  source: Uint8Array | RealPath | null;
  offset: number;
}

/** A file's content as a sorted list of extents. The gaps between them are holes. */
export class Content {
  size = 0;
  private extents: Extent[] = [];
  private hasHoles = false;

  static ofRealFile(source: RealPath, size: number): Content {
    const content = new Content();
    content.put(0, size, [{ start: 0, end: size, source, offset: 0 }]);
    return content;
  }

  /** The extents between two offsets, with positions relative to `start`. */
  slice(start: number, end: number): Extent[] {
    return this.extents
      .filter((extent) => extent.end > start && extent.start < end)
      .map((extent) => {
        const from = Math.max(extent.start, start);
        return {
          ...extent,
          start: from - start,
          end: Math.min(extent.end, end) - start,
          offset: extent.offset + from - extent.start,
        };
      });
  }

  /** Replaces `length` bytes at `at` with a slice. */
  put(at: number, length: number, slice: Extent[]): void {
    const moved = (extents: Extent[], by: number): Extent[] =>
      extents.map((extent) => ({ ...extent, start: extent.start + by, end: extent.end + by }));
    this.hasHoles ||=
      at > this.size || slice.reduce((sum, { start, end }) => sum + end - start, 0) < length;
    if (at >= this.size) for (const extent of moved(slice, at)) this.extents.push(extent);
    else
      this.extents = [
        ...this.slice(0, at),
        ...moved(slice, at),
        ...moved(this.slice(at + length, this.size), at + length),
      ];
    this.size = Math.max(this.size, at + length);
  }

  truncate(size: number): void {
    this.hasHoles = size > this.size || (this.hasHoles && size > 0);
    while ((this.extents.at(-1)?.start ?? -1) >= size) this.extents.pop();
    const last = this.extents.at(-1);
    if (last) last.end = Math.min(last.end, size);
    this.size = size;
  }

  read(files: RealFiles, buffer: Uint8Array, at: number): number {
    const count = Math.max(0, Math.min(buffer.length, this.size - at));
    buffer.fill(0, 0, count);
    for (const { start, end, source, offset } of this.slice(at, at + count)) {
      if (source === null) throw ErrNotKept;
      if (source instanceof Uint8Array)
        buffer.set(source.subarray(offset, offset + end - start), start);
      else files.kernel.pread(files.reader(source), buffer.subarray(start, end), offset);
    }
    return count;
  }

  /** The allocated space, in units of 512 bytes. */
  get blocks(): number {
    return this.allocated().reduce((sum, [start, end]) => sum + end - start, 0) / 512;
  }

  /** SEEK_DATA and SEEK_HOLE: the offset at which the next data, or the next hole, starts. */
  seek(offset: number, toData: boolean): number {
    const next = this.allocated().find(([, end]) => end > offset);
    if (offset < 0 || offset >= this.size || (toData && !next)) throw errno("ENXIO");
    if (toData) return Math.max(offset, next![0]);
    return next && next[0] <= offset ? Math.min(next[1], this.size) : offset;
  }

  /** The ranges of whole blocks that a filesystem would allocate for this content. */
  private allocated(): [start: number, end: number][] {
    const runs: [number, number][] = [];
    for (const { start, end } of this.hasHoles ? this.extents : [{ start: 0, end: this.size }]) {
      const [from, to] = [start - (start % BLOCK), Math.ceil(end / BLOCK) * BLOCK];
      const last = runs.at(-1);
      if (last && last[1] >= from) last[1] = to;
      else runs.push([from, to]);
    }
    return runs;
  }
}

// A file that is overwritten or truncated must keep its inode, for its other names and for programs
// that have it open. So this is the one case where the journal copies data: just the bytes that go.
import { SEEK_SET } from "../../kernel/constants.js";
import type { Kernel } from "../../kernel/kernel.js";
import { ifSupported } from "../../kernel/optional-calls.js";
import { dataRanges } from "../../os/data-ranges.js";
import { release } from "../descriptors.js";
import type { Extent } from "../format/entries.js";
import { writeWhole } from "../format/log.js";
import type { Recorder } from "./recorder.js";

const BUFFER_SIZE = 2 ** 20;

/** Returns how many bytes it copied, which is fewer at the source's end. It moves both offsets. */
export function copyRange(
  kernel: Kernel,
  [from, start]: [fd: number, offset: number],
  [to, at]: [fd: number, offset: number],
  length: number,
): number {
  let done = 0;
  ifSupported("copyFileRange", () => {
    kernel.lseek(from, start, SEEK_SET);
    kernel.lseek(to, at, SEEK_SET);
    for (let count = 1; count > 0 && done < length; done += count)
      count = kernel.copyFileRange(from, to, Math.min(length - done, 2 ** 30));
  });
  const buffer = Buffer.allocUnsafe(Math.min(BUFFER_SIZE, length - done));
  for (let count = 1; count > 0 && done < length; done += count) {
    count = kernel.pread(from, buffer.subarray(0, length - done), start + done);
    writeWhole(kernel, to, buffer.subarray(0, count), at + done);
  }
  return done;
}

/** A run's `saved` file. */
export class SavedBytes {
  private fd: number | undefined;
  private length = 0;
  private hasSyncedName = false;

  constructor(private readonly recorder: Recorder) {}

  /** With `skipHoles`, holes are not saved. They come back by themselves after a truncation. */
  save(from: number, start: number, end: number, skipHoles: boolean): Extent[] {
    const { recorder } = this;
    const { kernel } = recorder;
    return recorder.orFail(() => {
      const to = (this.fd ??= recorder.run.createFile("saved"));
      const ranges = skipHoles ? [...dataRanges(kernel, from, start, end)] : [[start, end]];
      return ranges.map(([first = 0, last = 0]): Extent => {
        const at = this.length;
        this.length += copyRange(kernel, [from, first], [to, at], last - first);
        return [first, this.length - at, at];
      });
    });
  }

  /** Makes the saved bytes durable. Call it before their entry is logged. */
  sync(): void {
    const { kernel, run } = this.recorder;
    this.recorder.orFail(() => {
      ifSupported("fsync", () => kernel.fsync(this.fd!));
      if (!this.hasSyncedName) run.syncNames();
      this.hasSyncedName = true;
    });
  }

  close(): void {
    release(this.recorder.kernel, this.fd);
    this.fd = undefined;
  }
}

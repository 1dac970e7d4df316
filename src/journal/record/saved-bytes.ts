// A file that is overwritten or cut short keeps its inode, for its other names and for those who
// have it open. So here alone the journal copies: just the bytes that go.
import { SEEK_SET } from "../../kernel/constants.js";
import type { Kernel } from "../../kernel/kernel.js";
import { ifSupported } from "../../kernel/optional-calls.js";
import { dataRanges } from "../../os/data-ranges.js";
import { release } from "../descriptors.js";
import type { Extent } from "../format/entries.js";
import { writeWhole } from "../format/log.js";
import type { Recorder } from "./recorder.js";

const PIECE = 2 ** 20;

/** Returns how many bytes there were. It moves both offsets. */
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
  const buffer = Buffer.allocUnsafe(Math.min(PIECE, length - done));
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
  private hasSyncedNames = false;

  constructor(private readonly recorder: Recorder) {}

  /** Holes need no saving where they come back by themselves, as they do after a truncation. */
  save(from: number, start: number, end: number, skipHoles: boolean): Extent[] {
    const { recorder } = this;
    const { kernel } = recorder;
    return recorder.orFail(() => {
      const to = (this.fd ??= recorder.run.createFile("saved"));
      const stretches = skipHoles ? [...dataRanges(kernel, from, start, end)] : [[start, end]];
      return stretches.map(([first = 0, last = 0]): Extent => {
        const at = this.length;
        this.length += copyRange(kernel, [from, first], [to, at], last - first);
        return [first, this.length - at, at];
      });
    });
  }

  /** Once the original is overwritten, a power cut must not take the copy or its entry. */
  sync(): void {
    const { kernel, run } = this.recorder;
    this.recorder.orFail(() => {
      kernel.fsync(this.fd!);
      kernel.fsync(run.log!.fd);
      if (!this.hasSyncedNames) run.syncNames();
      this.hasSyncedNames = true;
    });
  }

  close(): void {
    release(this.recorder.kernel, this.fd);
    this.fd = undefined;
  }
}

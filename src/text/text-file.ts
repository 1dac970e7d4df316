// Reads a text file in whatever encoding it was saved in, and replaces it in the same one.
import type { Work } from "../base/work.js";
import { limitReader } from "../io/limit-reader.js";
import { O_NOCTTY, O_NONBLOCK, O_RDONLY } from "../kernel/constants.js";
import { ifPossible } from "../kernel/errno.js";
import { isUnchanged, type Stat } from "../kernel/kernel.js";
import { onPath, refusal } from "../os/errors.js";
import { isRegular } from "../os/file-mode.js";
import type { File } from "../os/file.js";
import { replaceFile } from "../os/replace-file.js";
import { readWhole, writeAll } from "../os/transfer.js";
import type { Job } from "../tree/job.js";
import {
  type Codec,
  codePage,
  DEFAULT_CODE_PAGE,
  UTF8,
  utf16Codec,
  utf8Evidence,
} from "./codecs.js";

const PIECE_BYTES = 2 ** 20;
/** The limit for text that must be in memory at once: a whole file, or one line. */
const MAX_BYTES = 256 * 2 ** 20;
const BOM = "\ufeff";
const NEWLINE = 10;

type Take<T> = (piece: T, isFirst: boolean) => Work | void;

export class TextFile {
  codec: Codec = UTF8;
  /** The codec is a code page that nobody has named. */
  isGuessed = false;
  private readonly stat: Stat;
  /** The content, if it is in memory. */
  private whole: Buffer | undefined;

  private constructor(
    private readonly op: string,
    private readonly file: File,
  ) {
    this.stat = file.stat().sys;
  }

  /**
   * Returns undefined for a binary file, which is one with a NUL character. With `byLines`, a large
   * file is read in pieces that end with a line.
   */
  static *open(
    op: string,
    file: File,
    { byLines = false, encoding }: { byLines?: boolean; encoding?: string },
  ): Work<TextFile | undefined> {
    const text = new TextFile(op, file);
    const { size, mode } = file.stat();
    const isLarge = isRegular(mode) && size > PIECE_BYTES;
    if (!isLarge) yield* text.load();
    const start = text.whole ?? text.read(0, PIECE_BYTES);
    const utf16 = utf16Codec(start, text.whole?.length ?? size);
    if (!utf16 && start.includes(0)) return undefined;
    if (isLarge && (utf16 || !byLines)) yield* text.load();
    if (utf16) return Object.assign(text, { codec: utf16 });

    let [evidence, isBinary] = [0, false];
    yield* text.eachBytes((bytes) => {
      isBinary ||= bytes.includes(0);
      evidence += utf8Evidence(bytes);
    });
    const hasMark = UTF8.decode(start.subarray(0, 3)).startsWith(BOM);
    if (!hasMark && (evidence < 0 || (evidence === 0 && encoding && encoding !== UTF8.name))) {
      text.codec = encoding === UTF8.name ? UTF8 : codePage(encoding ?? DEFAULT_CODE_PAGE);
      text.isGuessed = !encoding;
    }
    return isBinary ? undefined : text;
  }

  /** Calls `take` with the text, in one piece or several, without any byte-order mark. */
  each(take: (text: string) => void): Work {
    return this.eachBytes((bytes, isFirst) => take(this.split(bytes, isFirst)[1]));
  }

  /** Replaces the file atomically by what `edit` makes of each piece. */
  rewrite({ os, notice }: Pick<Job, "os" | "notice">, edit: (text: string) => string): Work {
    const { op, codec, stat } = this;
    const path = this.file.name();
    const fill = (to: File): Work =>
      this.eachBytes((bytes, isFirst) => {
        const [mark, text] = this.split(bytes, isFirst);
        return writeAll(
          to,
          onPath(op, path, () => codec.encode(mark + edit(text))),
        );
      });
    const mayReplace = (): boolean => {
      // Windows replaces no file that is open.
      this.file.close();
      if (isUnchanged(stat, os.stat(path).sys)) return true;
      throw refusal(
        op,
        path,
        "it changed while it was being edited, so it was left as it is",
        "EBUSY",
      );
    };
    return replaceFile(os.kernel, path, { perm: 0o666, fill, mayReplace, notice });
  }

  private split(bytes: Buffer, isFirst: boolean): [mark: string, text: string] {
    const text = this.codec.decode(bytes);
    return isFirst && text.startsWith(BOM) ? [BOM, text.slice(1)] : ["", text];
  }

  private tooLarge(what: string): Error {
    return refusal(this.op, this.file.name(), `${what} larger than the limit of 256 MiB`, "EFBIG");
  }

  private *load(): Work {
    if (this.stat.size > MAX_BYTES) throw this.tooLarge("it must be read whole, and is");
    this.whole = yield* readWhole(this.file, limitReader(this.file, MAX_BYTES + 1));
    if (this.whole.length > MAX_BYTES) throw this.tooLarge("it must be read whole, and is");
  }

  private read(offset: number, length: number): Buffer {
    const room = Buffer.allocUnsafe(length);
    return room.subarray(0, this.file.readAt(room, offset));
  }

  private *eachBytes(take: Take<Buffer>): Work {
    if (this.whole) return yield* take(this.whole, true) ?? [];
    for (let [offset, length] = [0, PIECE_BYTES]; ; yield) {
      const bytes = this.read(offset, length);
      const isLast = bytes.length < length;
      const end = isLast ? bytes.length : bytes.lastIndexOf(NEWLINE) + 1;
      if (end > 0) yield* take(bytes.subarray(0, end), offset === 0) ?? [];
      if (isLast) return;
      if (end === 0 && length >= MAX_BYTES) throw this.tooLarge("it has a line that is");
      [offset, length] = [offset + end, end > 0 ? PIECE_BYTES : length * 2];
    }
  }
}

/** Opens `path`, calls `use`, and closes the file unless `rewrite` has. */
export function* withFileToEdit<T>(
  op: string,
  os: Job["os"],
  path: string,
  use: (file: File) => Work<T>,
): Work<T> {
  const file = os.openFile(path, O_RDONLY | O_NONBLOCK | O_NOCTTY);
  try {
    if (!isRegular(file.stat().mode)) throw refusal(op, path, "it is not a regular file");
    return yield* use(file);
  } finally {
    ifPossible(() => file[Symbol.dispose]());
  }
}

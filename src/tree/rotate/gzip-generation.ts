// Compresses a log's old generation, and cleans up after a compressor that was killed.
import { O_NOFOLLOW, O_NONBLOCK, O_RDONLY } from "../../kernel/constants.js";
import type { Work } from "../../base/work.js";
import { closingAfter } from "../../os/closing.js";
import { isRegular } from "../../os/file-mode.js";
import type { File } from "../../os/file.js";
import { Os } from "../../os/os.js";
import { writeAll } from "../../os/transfer.js";
import { createFileLike } from "../create-file-like.js";
import { gzipContent } from "../../compression/deflate.js";
import { isRedundantGzip } from "../../compression/is-redundant.js";

function openToRead(os: Os, path: string): File {
  return os.openFile(path, O_RDONLY | O_NONBLOCK | O_NOFOLLOW);
}

/** Removes `path.gz` if `path` contains all of its data. Returns whether it was removed. */
export function* removeLeftoverGzip(os: Os, path: string): Work<boolean> {
  const names = [path, `${path}.gz`] as const;
  if (!names.every((name) => isRegular(os.lstat(name).mode))) return false;
  function* compare(plain: File): Work<boolean> {
    const gzipped = openToRead(os, names[1]);
    return yield* closingAfter(gzipped, isRedundantGzip(gzipped, plain));
  }
  const plain = openToRead(os, path);
  if (!(yield* closingAfter(plain, compare(plain)))) return false;
  os.remove(names[1]);
  return true;
}

/** Replaces `path` by `path.gz`, which must not exist. */
export function* gzipGeneration(os: Os, path: string): Work {
  const plain = openToRead(os, path);
  const fill = (file: File): Work => gzipContent(plain, (piece) => writeAll(file, piece));
  yield* closingAfter(plain, createFileLike(os, plain, `${path}.gz`, fill));
  os.remove(path);
}

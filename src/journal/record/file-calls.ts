// The calls that open files, and change their content.
import {
  AT_FDCWD,
  AT_SYMLINK_NOFOLLOW,
  O_ACCMODE,
  O_APPEND,
  O_CREATE,
  O_EXCL,
  O_NOFOLLOW,
  O_NONBLOCK,
  O_RDONLY,
  O_TRUNC,
  O_WRONLY,
  S_IFREG,
  SEEK_CUR,
  W_OK,
} from "../../kernel/constants.js";
import { Errno, errno, succeeds, tolerating } from "../../kernel/errno.js";
import {
  identityOf,
  isSameFile,
  type Stat,
  type SystemCalls,
  typeOf,
} from "../../kernel/kernel.js";
import { endsInSeparator, parentOf } from "../../base/paths.js";
import { isStaged } from "../../kernel/reserved-names.js";
import { followLinks } from "../../os/follow-links.js";
import { release, UNREACHABLE, withDescriptor } from "../descriptors.js";
import { stateOf } from "../format/entries.js";
import type { Ledger } from "./journal-writer.js";
import { keepCapabilities } from "./metadata-calls.js";
import type { Place } from "./places.js";

type FileCalls = Pick<
  SystemCalls,
  "openat" | "close" | "write" | "pwrite" | "copyFileRange" | "ftruncate"
>;

/** The bytes from `start` to `end` go, and the file gets at most this `size`. */
interface Edit {
  start: number;
  end: number;
  size: number;
}

const ErrCannotSave = new Errno(
  "EACCES",
  "permission denied: the journal must be able to read what is changed",
);

export function fileCalls(ledger: Ledger): FileCalls {
  const { kernel, recorder, places, saved } = ledger;

  function openToSave(place: Place, stat: Stat): number {
    const fd = tolerating(["EACCES"], () =>
      kernel.openat(...ledger.reach(place), O_RDONLY | O_NONBLOCK | O_NOFOLLOW, 0),
    );
    if (fd === undefined) throw ErrCannotSave;
    if (isSameFile(kernel.fstat(fd), stat)) return fd;
    release(kernel, fd);
    throw errno("ESTALE");
  }

  function edit<T>(place: Place, stat: Stat, { start, end, size }: Edit, call: () => T): T {
    const last = Math.min(end, stat.size);
    const extents =
      start < last
        ? withDescriptor(kernel, openToSave(place, stat), (fd) =>
            saved.save(fd, start, last, size < stat.size),
          )
        : [];
    const history = ledger.historyOf(stat);
    keepCapabilities(ledger, place, stat);
    ledger.touched.set(identityOf(stat), history ?? "written");
    ledger.hasWritten = true;
    const at = recorder.at(place);
    return recorder.change({ op: "write", at, was: stateOf(stat), size, saved: extents }, () => {
      if (extents.length > 0 && history !== "made") saved.sync();
      return call();
    });
  }

  /** The file behind a descriptor, if a write to it needs an entry. */
  function target(fd: number): { place: Place; flags: number; stat: Stat } | undefined {
    const open = places.opened.get(fd);
    if (!open || fd === recorder.filling || (open.flags & O_ACCMODE) === O_RDONLY) return undefined;
    const stat = kernel.fstat(fd);
    if (typeOf(stat) !== S_IFREG) return undefined;
    // A handle outlasts the right to enter its directory, which an undo would need.
    const look = (): unknown =>
      tolerating(["ENOENT", "ENOTDIR", "ENAMETOOLONG"], () =>
        kernel.fstatat(...ledger.reach(open.place), AT_SYMLINK_NOFOLLOW),
      );
    if (!succeeds(["EACCES"], look)) throw ErrCannotSave;
    return { ...open, stat };
  }

  function write(fd: number, length: number, offset: number | null, call: () => number): number {
    const file = length > 0 ? target(fd) : undefined;
    if (!file) return call();
    const { place, flags, stat } = file;
    const start = flags & O_APPEND ? stat.size : (offset ?? kernel.lseek(fd, 0, SEEK_CUR));
    const end = start + length;
    let failure: unknown;
    const count = edit(place, stat, { start, end, size: Math.max(stat.size, end) }, () => {
      try {
        return call();
      } catch (error) {
        // Even a write that fails can set the file's time, so its entry stays.
        failure = error;
        return 0;
      }
    });
    // The size that this call alone gives, so that lines which others add meanwhile show.
    recorder.done(fd, undefined, { size: Math.max(stat.size, count && start + count) });
    if (failure) throw failure;
    return count;
  }

  function create(
    dir: number,
    path: string,
    flags: number,
    place: Place,
    open: () => number,
  ): number {
    const real = flags & (O_EXCL | O_NOFOLLOW) ? path : followLinks(kernel, path, dir);
    recorder.noteTime(place.dir, dir, parentOf(real));
    const filled = (flags & (O_ACCMODE | O_EXCL | O_APPEND)) === (O_WRONLY | O_EXCL) || undefined;
    const fd = recorder.change(
      { op: "create", at: recorder.at(place), type: S_IFREG, filled },
      open,
    );

    if (filled) recorder.filling = fd;
    else recorder.done(fd, undefined, { size: 0 });
    if (!filled || isStaged(path) || dir === AT_FDCWD)
      recorder.afterwards(() => ledger.touched.set(identityOf(kernel.fstat(fd)), "made"));
    ledger.hasWritten = true;
    return fd;
  }

  function openChanging(dir: number, path: string, flags: number, mode: number): [number, Place] {
    const open = (): number => kernel.openat(dir, path, flags, mode);
    const isExclusive = flags & O_CREATE && flags & O_EXCL;
    const follow = !isExclusive && !(flags & O_NOFOLLOW);
    const look = (): Stat => kernel.fstatat(dir, path, follow ? 0 : AT_SYMLINK_NOFOLLOW);
    // Null if the name is free; undefined if the open is sure to fail.
    const stat = tolerating(UNREACHABLE, () => tolerating(["ENOENT"], look) ?? null);
    const creates = stat === null && flags & O_CREATE && path !== "" && !endsInSeparator(path);
    const truncates = stat && typeOf(stat) === S_IFREG && flags & O_TRUNC && !isExclusive;
    if (!creates && !truncates) return openPlainly(dir, path, flags, mode);
    const place = places.resolve(dir, path, follow);
    if (creates) return [create(dir, path, flags, place, open), place];
    // What may not be truncated is not worth saving.
    kernel.faccessat(dir, path, W_OK);
    const fd = edit(place, stat!, { start: 0, end: Infinity, size: 0 }, open);
    recorder.done(fd, undefined, { size: 0 });
    return [fd, place];
  }

  function openPlainly(dir: number, path: string, flags: number, mode: number): [number, Place] {
    const fd = kernel.openat(dir, path, flags, mode);
    try {
      return [fd, places.resolve(dir, path, !(flags & O_NOFOLLOW) || endsInSeparator(path))];
    } catch (error) {
      release(kernel, fd);
      throw error;
    }
  }

  return {
    openat(dir, path, flags, mode) {
      const open = flags & (O_CREATE | O_TRUNC) ? openChanging : openPlainly;
      const [fd, place] = open(dir, path, flags, mode);
      places.opened.set(fd, { place, flags });
      return fd;
    },
    close(fd) {
      if (fd === recorder.filling) recorder.settle();
      places.opened.delete(fd);
      kernel.close(fd);
    },
    write: (fd, data) => write(fd, data.length, null, () => kernel.write(fd, data)),
    pwrite: (fd, data, offset) =>
      write(fd, data.length, offset, () => kernel.pwrite(fd, data, offset)),
    copyFileRange: (from, to, length) =>
      write(to, length, null, () => kernel.copyFileRange(from, to, length)),
    ftruncate(fd, size) {
      const call = (): void => kernel.ftruncate(fd, size);
      const file = size >= 0 ? target(fd) : undefined;
      if (!file) return call();
      edit(file.place, file.stat, { start: size, end: Infinity, size }, call);
      recorder.done(fd, undefined, { size });
    },
  };
}

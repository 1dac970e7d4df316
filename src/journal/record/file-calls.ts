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
import type { JournalWriter } from "./journal-writer.js";
import { keepCapabilities } from "./metadata-calls.js";
import type { Location } from "./locations.js";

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

export function fileCalls(writer: JournalWriter): FileCalls {
  const { kernel, recorder, locations, saved } = writer;

  function openToSave(location: Location, stat: Stat): number {
    const fd = tolerating(["EACCES"], () =>
      kernel.openat(...writer.reach(location), O_RDONLY | O_NONBLOCK | O_NOFOLLOW, 0),
    );
    if (fd === undefined) throw ErrCannotSave;
    if (isSameFile(kernel.fstat(fd), stat)) return fd;
    release(kernel, fd);
    throw errno("ESTALE");
  }

  function edit<T>(location: Location, stat: Stat, { start, end, size }: Edit, call: () => T): T {
    const last = Math.min(end, stat.size);
    const extents =
      start < last
        ? withDescriptor(kernel, openToSave(location, stat), (fd) =>
            saved.save(fd, start, last, size < stat.size),
          )
        : [];
    const history = writer.historyOf(stat);
    keepCapabilities(writer, location, stat);
    writer.touched.set(identityOf(stat), history ?? "written");
    writer.hasWritten = true;
    const at = recorder.at(location);
    return recorder.change({ op: "write", at, was: stateOf(stat), size, saved: extents }, () => {
      if (extents.length > 0 && history !== "made") saved.sync();
      return call();
    });
  }

  /** The file behind a descriptor, if a write to it needs an entry. */
  function target(fd: number): { location: Location; flags: number; stat: Stat } | undefined {
    const open = locations.opened.get(fd);
    if (!open || fd === recorder.filling || (open.flags & O_ACCMODE) === O_RDONLY) return undefined;
    const stat = kernel.fstat(fd);
    if (typeOf(stat) !== S_IFREG) return undefined;
    // A handle outlasts the right to enter its directory, which an undo would need.
    const look = (): unknown =>
      tolerating(["ENOENT", "ENOTDIR", "ENAMETOOLONG"], () =>
        kernel.fstatat(...writer.reach(open.location), AT_SYMLINK_NOFOLLOW),
      );
    if (!succeeds(["EACCES"], look)) throw ErrCannotSave;
    return { ...open, stat };
  }

  function write(fd: number, length: number, offset: number | null, call: () => number): number {
    const file = length > 0 ? target(fd) : undefined;
    if (!file) return call();
    const { location, flags, stat } = file;
    const start = flags & O_APPEND ? stat.size : (offset ?? kernel.lseek(fd, 0, SEEK_CUR));
    const end = start + length;
    let failure: unknown;
    const count = edit(location, stat, { start, end, size: Math.max(stat.size, end) }, () => {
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
    location: Location,
    open: () => number,
  ): number {
    const real = flags & (O_EXCL | O_NOFOLLOW) ? path : followLinks(kernel, path, dir);
    recorder.noteTime(location.dir, dir, parentOf(real));
    const filled = (flags & (O_ACCMODE | O_EXCL | O_APPEND)) === (O_WRONLY | O_EXCL) || undefined;
    const fd = recorder.change(
      { op: "create", at: recorder.at(location), type: S_IFREG, filled },
      open,
    );

    if (filled) recorder.filling = fd;
    else recorder.done(fd, undefined, { size: 0 });
    if (!filled || isStaged(path) || dir === AT_FDCWD)
      recorder.afterwards(() => writer.touched.set(identityOf(kernel.fstat(fd)), "made"));
    writer.hasWritten = true;
    return fd;
  }

  function openChanging(
    dir: number,
    path: string,
    flags: number,
    mode: number,
  ): [number, Location] {
    const open = (): number => kernel.openat(dir, path, flags, mode);
    const isExclusive = flags & O_CREATE && flags & O_EXCL;
    const follow = !isExclusive && !(flags & O_NOFOLLOW);
    const look = (): Stat => kernel.fstatat(dir, path, follow ? 0 : AT_SYMLINK_NOFOLLOW);
    // Null if the name is free; undefined if the open is sure to fail.
    const stat = tolerating(UNREACHABLE, () => tolerating(["ENOENT"], look) ?? null);
    const creates = stat === null && flags & O_CREATE && path !== "" && !endsInSeparator(path);
    const truncates = stat && typeOf(stat) === S_IFREG && flags & O_TRUNC && !isExclusive;
    if (!creates && !truncates) return openPlainly(dir, path, flags, mode);
    const location = locations.resolve(dir, path, follow);
    if (creates) return [create(dir, path, flags, location, open), location];
    // What may not be truncated is not worth saving.
    kernel.faccessat(dir, path, W_OK);
    const fd = edit(location, stat!, { start: 0, end: Infinity, size: 0 }, open);
    recorder.done(fd, undefined, { size: 0 });
    return [fd, location];
  }

  function openPlainly(dir: number, path: string, flags: number, mode: number): [number, Location] {
    const fd = kernel.openat(dir, path, flags, mode);
    try {
      return [fd, locations.resolve(dir, path, !(flags & O_NOFOLLOW) || endsInSeparator(path))];
    } catch (error) {
      release(kernel, fd);
      throw error;
    }
  }

  return {
    openat(dir, path, flags, mode) {
      const open = flags & (O_CREATE | O_TRUNC) ? openChanging : openPlainly;
      const [fd, location] = open(dir, path, flags, mode);
      locations.opened.set(fd, { location, flags });
      return fd;
    },
    close(fd) {
      if (fd === recorder.filling) recorder.settle();
      locations.opened.delete(fd);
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
      edit(file.location, file.stat, { start: size, end: Infinity, size }, call);
      recorder.done(fd, undefined, { size });
    },
  };
}

// The calls that open files, and change their content.
import {
  AT_SYMLINK_NOFOLLOW,
  O_ACCMODE,
  O_APPEND,
  O_CREATE,
  O_EXCL,
  O_NOFOLLOW,
  O_NONBLOCK,
  O_RDONLY,
  O_TRUNC,
  S_IFREG,
  SEEK_CUR,
  W_OK,
} from "../../kernel/constants.js";
import { Errno, errno, succeeds, tolerating, unsupported } from "../../kernel/errno.js";
import {
  identityOf,
  isSameFile,
  type Stat,
  type SystemCalls,
  typeOf,
} from "../../kernel/kernel.js";
import { endsInSeparator, parentOf } from "../../base/paths.js";
import { followLinks } from "../../os/follow-links.js";
import { type Named, release, UNREACHABLE, withDescriptor } from "../descriptors.js";
import { stateOf } from "../format/entries.js";
import type { JournalWriter } from "./journal-writer.js";
import { keepCapabilities } from "./metadata-calls.js";
import { isPrivate, type Location } from "./locations.js";

type FileCalls = Pick<
  SystemCalls,
  "openat" | "dup" | "close" | "write" | "pwrite" | "copyFileRange" | "ftruncate"
>;

/** A change of content: the bytes from `start` to `end` are lost, and the size becomes `size`. */
interface Edit {
  start: number;
  end: number;
  size: number;
}

const ErrCannotSave = new Errno(
  "EACCES",
  "permission denied: the journal must be able to read what is changed",
);

/**
 * A file that the run made is often filled by many small appends. After this many, one sync covers
 * all that follow within the lease, which is renewed when half of it is over.
 */
const APPENDS_BEFORE_LEASE = 16;
const LEASE_MS = 1000;

export function fileCalls(writer: JournalWriter): FileCalls {
  const { kernel, recorder, locations, plans, saved } = writer;
  const leases = new Map<string, { appends: number; until: number }>();

  /** The lease that covers an append to a file of the run's making, and whether it is new. */
  function leaseFor(stat: Stat): { until: number; isNew: boolean } | undefined {
    const lease = leases.get(identityOf(stat)) ?? { appends: 0, until: 0 };
    leases.set(identityOf(stat), lease);
    // A recovery trusts a lease only after a remount, so it must be able to recognize one.
    if (++lease.appends <= APPENDS_BEFORE_LEASE || !recorder.run.header!.mount) return undefined;
    const isNew = Date.now() > lease.until - LEASE_MS / 2;
    if (isNew) lease.until = Date.now() + LEASE_MS;
    return { until: lease.until, isNew };
  }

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
    if (extents.length > 0) saved.sync();
    const history = writer.historyOf(stat);
    keepCapabilities(writer, location, stat);
    writer.touched.set(identityOf(stat), history ?? "written");
    const lease = history === "made" && extents.length === 0 ? leaseFor(stat) : undefined;
    const [at, was] = [recorder.at(location), stateOf(stat)];
    const entry = { op: "write", at, was, size, saved: extents, until: lease?.until } as const;
    return recorder.change(entry, call, lease?.isNew ?? true);
  }

  /** Prepares for a write to a descriptor. Returns its file if the write needs an entry. */
  function target(fd: number): { location: Location; flags: number; stat: Stat } | undefined {
    const open = locations.opened.get(fd);
    if (!open || (open.flags & O_ACCMODE) === O_RDONLY || isPrivate(open.location))
      return undefined;
    const stat = kernel.fstat(fd);
    if (typeOf(stat) !== S_IFREG) return undefined;
    // A handle outlasts the right to enter its directory, which an undo would need.
    const look = (): unknown =>
      tolerating(["ENOENT", "ENOTDIR", "ENAMETOOLONG"], () =>
        kernel.fstatat(...writer.reach(open.location), AT_SYMLINK_NOFOLLOW),
      );
    if (!succeeds(["EACCES"], look)) throw ErrCannotSave;
    writer.fileChanging(open.location, fd);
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
    // Log the size that this call alone gives, so that what others append meanwhile is noticed.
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
    const directory: Named = [dir, parentOf(real)];
    recorder.noteTime(location.dir, directory);
    const fd = recorder.change({ op: "create", at: recorder.at(location), type: S_IFREG }, () => {
      recorder.nameChanging(location, directory);
      return open();
    });
    recorder.done(fd, undefined, { size: 0 });
    recorder.afterwards(() => writer.touched.set(identityOf(kernel.fstat(fd)), "made"));
    return fd;
  }

  function openChanging(
    dir: number,
    path: string,
    flags: number,
    mode: number,
  ): [number, Location] {
    if (plans.isRehearsing) unsupported();
    const open = (): number => kernel.openat(dir, path, flags, mode);
    const staged = writer.privateLocation(dir, path);
    if (staged) return [fileChanged(staged, open()), staged];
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
    // Fail before the content is saved, if the truncation is going to be refused.
    kernel.faccessat(dir, path, W_OK);
    const fd = edit(location, stat!, { start: 0, end: Infinity, size: 0 }, open);
    recorder.done(fd, undefined, { size: 0 });
    return [fileChanged(location, fd), location];
  }

  function fileChanged(location: Location, fd: number): number {
    recorder.afterwards(() => writer.fileChanging(location, fd));
    return fd;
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
    dup(fd) {
      const [copy, open] = [kernel.dup(fd), locations.opened.get(fd)];
      if (open) locations.opened.set(copy, open);
      return copy;
    },
    close(fd) {
      recorder.afterwards(() => writer.syncFile(fd));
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

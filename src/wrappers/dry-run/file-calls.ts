// The dry-run overlay's system calls that open files and work on their content.
import {
  LOCK_NB,
  LOCK_SH,
  O_ACCMODE,
  O_APPEND,
  O_CREATE,
  O_DIRECTORY,
  O_EXCL,
  O_NOATIME,
  O_NOFOLLOW,
  O_NONBLOCK,
  O_PATH,
  O_RDONLY,
  O_RDWR,
  O_TRUNC,
  O_WRONLY,
  POLLIN,
  R_OK,
  S_IFREG,
  S_IFSOCK,
  S_ISGID,
  SEEK_CUR,
  SEEK_DATA,
  SEEK_END,
  SEEK_HOLE,
  SEEK_SET,
  W_OK,
} from "../../kernel/constants.js";
import { errno } from "../../kernel/errno.js";
import { type SystemCalls, typeOf } from "../../kernel/kernel.js";
import { JOURNAL_NAME } from "../../kernel/reserved-names.js";
import { Content, type Extent } from "./content.js";
import { type Inode, isDirectory, isPlainName, isSymlink } from "./inodes.js";
import type { Handle, OverlayState } from "./overlay-state.js";

type FileCalls = Pick<
  SystemCalls,
  | "openat"
  | "close"
  | "read"
  | "write"
  | "pread"
  | "pwrite"
  | "lseek"
  | "copyFileRange"
  | "ftruncate"
  | "fsync"
  | "syncfs"
  | "flock"
  | "lockByte"
  | "isByteLocked"
  | "poll"
  | "getFlags"
  | "getdents"
>;

const MAX_KEPT_BYTES = 256 * 2 ** 20;

const isRegular = ({ stat }: Inode): boolean => typeOf(stat) === S_IFREG;
const mayRead = ({ flags }: Handle): boolean => [O_RDONLY, O_RDWR].includes(flags & O_ACCMODE);
const mayWrite = ({ flags }: Handle): boolean => [O_WRONLY, O_RDWR].includes(flags & O_ACCMODE);
const contentOf = ({ content, real, stat }: Inode): Content =>
  content ?? (real ? Content.ofRealFile(real, stat.size) : new Content());

export function fileCalls(overlay: OverlayState): FileCalls {
  const { kernel, files, inodes, permissions } = overlay;
  let keptBytes = 0;

  function editContent(inode: Inode, edit: (content: Content) => void): void {
    inode.content = contentOf(inode);
    edit(inode.content);
    overlay.rewritten.add(inode);
    inode.stat.size = inode.content.size;
    inodes.touch(inode);
    if (!permissions.isRoot) permissions.dropPrivileges(inode);
  }

  /** Implements O_CREAT: finds or creates the file, and returns whether it is new. */
  function findOrCreate(
    dir: number,
    path: string,
    flags: number,
    mode: number,
  ): [Inode, isNew: boolean] {
    if (flags & O_DIRECTORY) throw errno("EINVAL");
    const { end, inode } = inodes.locate(overlay.start(dir), path, (last) => {
      if (last.slash && isPlainName(last)) throw errno("EISDIR");
      return flags & (O_EXCL | O_NOFOLLOW) ? "entry" : "target";
    });
    if (inode && flags & O_EXCL) throw errno("EEXIST");
    if (inode && isDirectory(inode)) throw errno("EISDIR");
    if (inode) return [inode, false];
    permissions.checkCreation(end.dir);
    const made = inodes.make(end.dir, S_IFREG | (mode & 0o7777 & ~overlay.umask));
    if (mode & 0o010 && !permissions.isInGroup(made.stat.gid)) made.stat.mode &= ~S_ISGID;
    inodes.set(end, made);
    return [made, true];
  }

  function openExisting(inode: Inode, flags: number): number | undefined {
    const access = flags & O_ACCMODE;
    const wanted =
      (access === O_WRONLY ? 0 : R_OK) | (access !== O_RDONLY || flags & O_TRUNC ? W_OK : 0);
    if (isSymlink(inode)) throw errno("ELOOP");
    if (isDirectory(inode) && wanted & W_OK) throw errno("EISDIR");
    permissions.checkAccess(inode, wanted);
    if (flags & O_NOATIME && !permissions.owns(inode)) throw errno("EPERM");
    if (typeOf(inode.stat) === S_IFSOCK) throw errno("ENXIO");
    if (isRegular(inode) && flags & O_TRUNC) editContent(inode, (content) => content.truncate(0));
    const isStream = !isRegular(inode) && !isDirectory(inode);
    return isStream && inode.real && access === O_RDONLY
      ? files.open(inode.real, flags & O_NONBLOCK)
      : undefined;
  }

  function readAt(handle: Handle, buffer: Uint8Array, offset: number): number {
    const { inode } = handle;
    if (!mayRead(handle)) throw errno("EBADF");
    if (isDirectory(inode)) throw errno("EISDIR");
    if (!isRegular(inode)) return 0;
    overlay.unknown.noteRead(inode);
    // Read the real file directly: it may hold more than its size says, as files in /proc do.
    return inode.real && !inode.content
      ? kernel.pread(files.reader(inode.real), buffer, offset)
      : contentOf(inode).read(files, buffer, offset);
  }

  /** Writes extents and returns the offset after them. Writes to a pipe or a device are dropped. */
  function put(
    { inode, flags }: Handle,
    offset: number,
    length: number,
    slice: () => Extent[],
  ): number {
    if (length === 0 || !isRegular(inode)) return offset;
    const at = flags & O_APPEND ? inode.stat.size : offset;
    editContent(inode, (content) => content.put(at, length, slice()));
    return at + length;
  }

  function writeAt(handle: Handle, data: Uint8Array, offset: number): number {
    if (!mayWrite(handle)) throw errno("EBADF");
    return put(handle, offset, data.length, () => {
      keptBytes += data.length;
      return [
        {
          start: 0,
          end: data.length,
          source: keptBytes > MAX_KEPT_BYTES ? null : Buffer.from(data),
          offset: 0,
        },
      ];
    });
  }

  /** The real descriptor to read from, if `fd` is inherited or is a real pipe or device. */
  const streamOf = (fd: number): number | undefined =>
    overlay.isRealDescriptor(fd) ? fd : overlay.handle(fd).stream;

  return {
    openat(dir, path, flags, mode) {
      const [inode, isNew] =
        flags & O_CREATE && !(flags & O_PATH)
          ? findOrCreate(dir, path, flags, mode)
          : [overlay.resolve(dir, path, !(flags & O_NOFOLLOW)), false];
      if (flags & O_DIRECTORY && !isDirectory(inode)) throw errno("ENOTDIR");
      const stream = isNew || flags & O_PATH ? undefined : openExisting(inode, flags);
      const handle = { inode: inodes.keep(inode), flags, offset: 0, stream };
      // An empty file may be copied without one read or write, so the open counts for them.
      if (isNew || mayWrite(handle)) overlay.unknown.noteWrite(inode, !!(flags & O_TRUNC));
      if (mayRead(handle) && !(flags & O_PATH)) overlay.unknown.noteRead(inode);
      return overlay.add(handle);
    },
    close(fd) {
      const { stream } = overlay.handle(fd, true);
      overlay.handles.delete(fd);
      if (stream !== undefined) kernel.close(stream);
    },
    read(fd, buffer) {
      const stream = streamOf(fd);
      if (stream !== undefined) return kernel.read(stream, buffer);
      const handle = overlay.handle(fd);
      const count = readAt(handle, buffer, handle.offset);
      handle.offset += count;
      return count;
    },
    pread(fd, buffer, offset) {
      const stream = streamOf(fd);
      return stream === undefined
        ? readAt(overlay.handle(fd), buffer, offset)
        : kernel.pread(stream, buffer, offset);
    },
    write(fd, data) {
      const handle = overlay.handle(fd);
      handle.offset = writeAt(handle, data, handle.offset);
      return data.length;
    },
    pwrite(fd, data, offset) {
      writeAt(overlay.handle(fd), data, offset);
      return data.length;
    },
    lseek(fd, offset, whence) {
      const stream = streamOf(fd);
      if (stream !== undefined) return kernel.lseek(stream, offset, whence);
      const handle = overlay.handle(fd);
      const { inode } = handle;
      if (kernel.can.seekData && (whence === SEEK_DATA || whence === SEEK_HOLE)) {
        const isReal = inode.real && !inode.content;
        handle.offset = isReal
          ? kernel.lseek(files.reader(inode.real!), offset, whence)
          : contentOf(inode).seek(offset, whence === SEEK_DATA);
        return handle.offset;
      }
      const target =
        offset +
        ({ [SEEK_SET]: 0, [SEEK_CUR]: handle.offset, [SEEK_END]: inode.stat.size }[whence] ?? NaN);
      if (!(target >= 0)) throw errno("EINVAL");
      if (target === 0) handle.unread = undefined;
      handle.offset = target;
      return target;
    },
    copyFileRange(fromFd, toFd, length) {
      if (overlay.isRealDescriptor(fromFd)) throw errno("EINVAL");
      const [from, to] = [overlay.handle(fromFd), overlay.handle(toFd)];
      const refusal = (code: string): Error => errno(kernel.can.copyFileRange ? code : "ENOTSUP");
      if (isDirectory(from.inode) || isDirectory(to.inode)) throw refusal("EISDIR");
      if (!isRegular(from.inode) || !isRegular(to.inode)) throw refusal("EINVAL");
      if (!mayRead(from) || !mayWrite(to)) throw refusal("EBADF");
      const count = Math.max(0, Math.min(length, from.inode.stat.size - from.offset));
      if (
        from.inode === to.inode &&
        (to.flags & O_APPEND ||
          Math.abs(from.offset - to.offset) < count ||
          !kernel.can.copyFileRange)
      )
        throw refusal("EINVAL");
      // The copy only refers to its source, so it takes no memory, even when appending.
      const start = from.offset;
      to.offset = put(to, to.offset, count, () =>
        contentOf(from.inode).slice(start, start + count),
      );
      from.offset = start + count;
      return count;
    },
    ftruncate(fd, size) {
      const handle = overlay.handle(fd);
      if (size < 0 || !mayWrite(handle) || !isRegular(handle.inode)) throw errno("EINVAL");
      editContent(handle.inode, (content) => content.truncate(size));
    },
    fsync(fd) {
      if (overlay.isRealDescriptor(fd)) return;
      const { inode } = overlay.handle(fd);
      if (!isRegular(inode) && !isDirectory(inode)) throw errno("EINVAL");
    },
    syncfs: () => overlay.require("syncfs"),
    flock(fd, operation) {
      overlay.require("lock");
      // A dry run should notice when another process holds a lock directory or a journal, and the
      // only test is to try the real lock. Closing the probe releases it again.
      const { inode } = overlay.handle(fd);
      const { real } = inode;
      const isOsfiles = real?.path.endsWith(".lock") || real?.path.includes(JOURNAL_NAME);
      if (!real || !isOsfiles || !isDirectory(inode) || !(operation & LOCK_NB)) return;
      const probe = files.open(real);
      try {
        kernel.flock(probe, LOCK_SH | LOCK_NB);
      } finally {
        kernel.close(probe);
      }
    },
    lockByte: () => overlay.require("lock"),
    isByteLocked(fd, offset) {
      overlay.require("lock");
      const { real } = overlay.handle(fd).inode;
      return real !== undefined && kernel.isByteLocked(files.reader(real), offset);
    },
    poll(fd, events, ms) {
      const stream = streamOf(fd);
      return stream === undefined || events !== POLLIN || kernel.poll(stream, events, ms);
    },
    getFlags: (fd) =>
      overlay.isRealDescriptor(fd) ? kernel.getFlags(fd) : overlay.handle(fd, true).flags,
    getdents(fd) {
      const handle = overlay.handle(fd);
      if (!isDirectory(handle.inode)) throw errno("ENOTDIR");
      if (handle.inode.stat.nlink === 0) throw errno("ENOENT");
      handle.unread ??= inodes.list(handle.inode);
      return handle.unread.splice(0);
    },
  };
}

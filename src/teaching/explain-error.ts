import { ERRNO_TABLE } from "../kernel/errno-table.js";
import type { Explanation } from "./explanation.js";

/** For each errno: when it happens, what to do about it, and a Go call that can return it. */
const ADVICE: Record<string, [when: string, remedy: string, call: string]> = {
  EPERM: [
    "Only the owner or root may make this call, whatever the mode says: chmod, chown, setting a time, removing another user's entry from a sticky directory. A hard link to a directory and a change to an immutable file get it too.",
    "Do it as the owner or as root.",
    "os.Chown(name, 0, 0)",
  ],
  ENOENT: [
    "The name, or a directory on the way to it, does not exist, or a symlink leads nowhere.",
    "osfile explain PATH shows which element it is. O_CREATE makes a file, and mkdir-all its directories.",
    "os.Open(name)",
  ],
  EINTR: [
    "A signal came while the call was waiting.",
    "Make the call again. Go's os and osfile do so for you.",
    "syscall.Read(fd, buf)",
  ],
  EIO: [
    "The device or the filesystem could not read or write. It may show only at sync or close.",
    "Look at the kernel's log, and do not trust what was being written.",
    "f.Sync()",
  ],
  ENXIO: [
    "A FIFO was opened to write with O_NONBLOCK while nobody reads it, or the name is a socket or a missing device.",
    "Start the reader first, or connect to the socket.",
    "os.Open(socket)",
  ],
  EBADF: [
    "The descriptor is closed, or was not opened for this: a write to O_RDONLY, or a read from O_WRONLY.",
    "Open it with O_RDWR, or with the access that you need.",
    "readOnly.Write(data)",
  ],
  EAGAIN: [
    "The call would have to wait, and was told not to: an empty or full pipe with O_NONBLOCK, or a lock that another process holds.",
    "Wait, and try again.",
    "syscall.Flock(fd, syscall.LOCK_EX|syscall.LOCK_NB)",
  ],
  EACCES: [
    "A mode or an access list denies it: on the file, or on a directory on the way. Creating, removing and renaming need write permission on the directory, not on the file.",
    "osfile explain PATH shows the element that denies it.",
    "os.Open(name)",
  ],
  EBUSY: [
    "The name is a mount point, or the system is otherwise using it.",
    "Unmount it first.",
    "os.Remove(mountPoint)",
  ],
  EEXIST: [
    "The call makes a new name, and the name is taken: mkdir, link, symlink, or O_CREATE with O_EXCL. Go also gives it for a rename onto a directory.",
    'Take it as the answer to "was I first?". mkdir-all accepts a directory that exists.',
    "os.Mkdir(name, 0o777)",
  ],
  EXDEV: [
    "A rename or a hard link would cross from one mount to another. Both only create a name for an inode, and an inode belongs to one filesystem.",
    "osfile move copies, syncs and then removes. Make a temporary file in the directory of the file that it is to replace.",
    "os.Rename(oldpath, newpath)",
  ],
  ENOTDIR: [
    "Something on the way is not a directory, or a directory was asked for with a final slash or O_DIRECTORY.",
    "osfile explain PATH shows which element it is.",
    'os.Open("file/x")',
  ],
  EISDIR: [
    "A directory was opened to write, or read as if it held bytes.",
    "List it with read-dir, or name a file inside it.",
    "os.ReadFile(dir)",
  ],
  EINVAL: [
    "An argument makes no sense: a negative offset or size, a NUL in a name, a readlink of something that is not a symlink, a rename of a directory into itself.",
    "Check the arguments.",
    "f.Seek(-1, io.SeekStart)",
  ],
  ENFILE: [
    "The whole system has as many files open as it allows.",
    "Close some, or raise fs.file-max.",
    "os.Open(name)",
  ],
  EMFILE: [
    "This process has as many descriptors as its limit allows. Usually some files are never closed.",
    "Close each file when you are done with it, or raise ulimit -n.",
    "os.Open(name)",
  ],
  ETXTBSY: [
    "The file is a program that is running, and was opened to write.",
    "Write a new file and rename it over the old one, as write --atomic and copy do.",
    "os.Create(program)",
  ],
  EFBIG: [
    "The file would pass the filesystem's limit, or ulimit -f.",
    "Split it, or raise the limit.",
    "f.Truncate(1 << 62)",
  ],
  ENOSPC: [
    "The filesystem has no free blocks, or no free inodes. A part of the write may have been made. A removed file keeps its space while it is open.",
    "See df and df -i. With write --atomic the old file stays whole.",
    "f.Write(data)",
  ],
  ESPIPE: [
    "A pipe, a socket or a terminal has no offset.",
    "Read it in order, or copy it to a file first.",
    "os.Stdin.Seek(0, io.SeekStart)",
  ],
  EROFS: [
    "The filesystem is mounted read-only, even for root. The kernel may have remounted it after an error.",
    "Write elsewhere, or remount it read-write.",
    "os.Create(name)",
  ],
  EMLINK: [
    "The file has as many hard links as its filesystem allows.",
    "Copy it, and link to the copy.",
    "os.Link(oldname, newname)",
  ],
  EPIPE: [
    "Nobody reads the pipe any more, as after head has its lines.",
    "Stop writing. It is seldom worth a message.",
    "pipe.Write(data)",
  ],
  ENAMETOOLONG: [
    "An element is over 255 bytes, or the path over 4,095.",
    "Shorten it, or go down by directory descriptors, as osfile's tree commands do.",
    "os.Open(name)",
  ],
  ENOTEMPTY: [
    "A directory that is to be removed still has entries, perhaps hidden ones.",
    "remove-all removes it with what it holds.",
    "os.Remove(dir)",
  ],
  ELOOP: [
    "Symlinks form a loop or a chain of over 40 links, or O_NOFOLLOW met one.",
    "osfile explain PATH shows the chain.",
    "os.Stat(link)",
  ],
  ENOTSUP: [
    "This filesystem, or this kind of file, does not have the operation, as with extended attributes.",
    "Do without it, or use another filesystem.",
    "syscall.Setxattr(name, key, value, 0)",
  ],
  ESTALE: [
    "On a network filesystem, an open file was removed or replaced from another machine.",
    "Open it again by its name.",
    "f.Read(buf)",
  ],
  EDQUOT: [
    "The user's quota of blocks or inodes is used up.",
    "Remove something, or have the quota raised.",
    "f.Write(data)",
  ],
};

const SENTINELS: Record<string, string> = {
  ENOENT: "fs.ErrNotExist",
  EEXIST: "fs.ErrExist",
  ENOTEMPTY: "fs.ErrExist",
  EACCES: "fs.ErrPermission",
  EPERM: "fs.ErrPermission",
};

/** Explains an errno, given as a code or as Go's message. Undefined if `word` is neither. */
export function explainError(word: string): Explanation | undefined {
  const row = ERRNO_TABLE.find(([, code, text]) => code === word.toUpperCase() || text === word);
  if (!row) return undefined;
  const [number, code, message] = row;
  const [when, remedy, call] = ADVICE[code] ?? [];
  const tests = [`syscall.${code}`, SENTINELS[code]]
    .filter(Boolean)
    .map((target) => `errors.Is(err, ${target})`);
  return {
    heading: `${code} (${number} on Linux): ${message}`,
    rows: when
      ? [
          ["When", when],
          ["What to do", remedy!],
        ]
      : [["When", "File operations seldom return it. See man 3 errno."]],
    go: [call, ...tests].filter(Boolean).join("\n"),
    c: /^E[A-Z\d]+$/.test(code) ? `errno == ${code}` : undefined,
    fields: { code, number, message },
  };
}

import type { Explanation } from "./explanation.js";

const TERMS: Record<string, [meaning: string, see: string, go: string, c: string]> = {
  inode: [
    "A file itself: its type, mode, owner, times, link count and content. It has a number, and no name.",
    "inodes, and osfile learn inodes",
    "info.Sys().(*syscall.Stat_t).Ino",
    "st.st_ino",
  ],
  descriptor: [
    "A small number by which a process names one of its open files. 0, 1 and 2 are standard input, output and error.",
    "handles, and osfile learn dup",
    "file.Fd()",
    "int fd = open(name, flags);",
  ],
  "open file": [
    "What one open makes in the kernel. It holds the offset and the flags. dup and a child process share it; a second open does not.",
    "handles, and osfile learn dup",
    "os.Open(name)",
    "open(name, flags)",
  ],
  offset: [
    "The place in a file where the next read or write starts. It belongs to the open file.",
    "osfile learn offsets",
    "file.Seek(0, io.SeekCurrent)",
    "lseek(fd, 0, SEEK_CUR)",
  ],
  dup: [
    "Makes a second descriptor for the same open file, so the two share an offset.",
    "osfile learn dup",
    "syscall.Dup(int(file.Fd()))",
    "dup(fd)",
  ],
  pipe: [
    "A buffer in the kernel, with one end to write and one to read. It has no offset, and a read takes the bytes away.",
    "osfile learn pipes",
    "r, w, err := os.Pipe()",
    "pipe(fds)",
  ],
  fifo: [
    "A pipe with a name in a directory, so that unrelated processes can open it. It stores nothing on the disk.",
    "osfile learn pipes",
    "syscall.Mkfifo(name, 0o666)",
    "mkfifo(name, 0666)",
  ],
  "page cache": [
    "The kernel's copy in memory of files' content. A write changes only that copy; such a page is dirty until it is on the device.",
    "dirty, and osfile learn page-cache",
    "file.Write(data)",
    "write(fd, data, size)",
  ],
  fsync: [
    "Waits until a file's dirty pages and its inode are on the device. Its name is in a directory, which needs an fsync of its own.",
    "osfile learn page-cache",
    "file.Sync()",
    "fsync(fd)",
  ],
  "hard link": [
    "One of an inode's names. All are equal, and the file goes when the last name and the last descriptor have gone.",
    "osfile learn links",
    "os.Link(old, new)",
    "link(old, new)",
  ],
  symlink: [
    "A small file that holds a path. The kernel follows that path each time the symlink is used.",
    "osfile learn links",
    "os.Symlink(target, name)",
    "symlink(target, name)",
  ],
  directory: [
    "A file that maps names to inodes. To create, rename or remove a file is to change its directory.",
    "osfile learn inodes",
    "os.ReadDir(name)",
    "readdir(dir)",
  ],
  umask: [
    "The permission bits that a process withholds from each file that it creates.",
    "osfile learn umask",
    "syscall.Umask(0o022)",
    "umask(022)",
  ],
  hole: [
    "A part of a file that was never written. It reads as zeros, and takes no space.",
    "osfile learn offsets",
    "file.Truncate(size)",
    "ftruncate(fd, size)",
  ],
  sticky: [
    "In a directory with this bit, only root and the owners of the file and of the directory may remove or rename a file.",
    "osfile learn shared-dirs",
    "os.Chmod(name, 0o777|os.ModeSticky)",
    "chmod(name, 01777)",
  ],
  setgid: [
    "In a directory with this bit, new files get the directory's group, and new directories get the bit too.",
    "osfile learn shared-dirs",
    "os.Chmod(name, 0o775|os.ModeSetgid)",
    "chmod(name, 02775)",
  ],
  toctou: [
    "Time of check to time of use: the race in which a name changes between a look at it and its use.",
    "osfile learn races",
    "file.Stat()",
    "fstat(fd, &st)",
  ],
};
const ALIASES: Record<string, string> = {
  fd: "descriptor",
  "file descriptor": "descriptor",
  handle: "descriptor",
  "open file description": "open file",
  sync: "fsync",
  dirty: "page cache",
  link: "hard link",
  "sticky bit": "sticky",
  "set group id": "setgid",
};

export const termNames = (): string[] => Object.keys(TERMS);

export function explainTerm(word: string): Explanation | undefined {
  const plain = word.toLowerCase().replace(/[-_]/g, " ");
  const term = Object.hasOwn(ALIASES, plain) ? ALIASES[plain]! : plain;
  if (!Object.hasOwn(TERMS, term)) return undefined;
  const [meaning, see, go, c] = TERMS[term]!;
  return {
    heading: term,
    rows: [
      ["Meaning", meaning],
      ["See", see],
    ],
    go,
    c,
    fields: { term, meaning },
  };
}

import {
  flagNames,
  O_ACCMODE,
  O_APPEND,
  O_CREATE,
  O_DIRECTORY,
  O_EXCL,
  O_NOFOLLOW,
  O_RDONLY,
  O_TRUNC,
  O_WRONLY,
} from "../kernel/constants.js";
import { errno } from "../kernel/errno.js";
import { goFlagNames } from "../values/flags.js";
import type { Explanation } from "./explanation.js";

/** What Linux does in each case. A value in capitals is the errno of a failure. */
interface Outcomes {
  ifExists: string;
  ifMissing: string;
  ifDirectory: string;
  ifSymlink: string;
  read: string;
  write: string;
}

function outcomesOf(flags: number): Outcomes {
  const has = (bits: number): boolean => (flags & bits) === bits;
  const access = flags & O_ACCMODE;
  const refusal = has(O_CREATE | O_DIRECTORY) ? "EINVAL" : undefined;
  const taken = refusal ?? (has(O_CREATE | O_EXCL) ? "EEXIST" : undefined);
  const mayChange = access !== O_RDONLY || has(O_CREATE) || has(O_TRUNC);
  const onFile = has(O_TRUNC) ? "truncated" : "opened";
  const notFollowed = has(O_DIRECTORY) ? "ENOTDIR" : "ELOOP";
  const onWrite = has(O_APPEND) ? "appends" : "overwrites";
  return {
    ifExists: taken ?? (has(O_DIRECTORY) ? "ENOTDIR" : onFile),
    ifMissing: refusal ?? (has(O_CREATE) ? "created" : "ENOENT"),
    ifDirectory: taken ?? (mayChange ? "EISDIR" : "opened"),
    ifSymlink: taken ?? (has(O_NOFOLLOW) ? notFollowed : "followed"),
    read: access === O_WRONLY ? "EBADF" : "reads",
    write: access === O_RDONLY ? "EBADF" : onWrite,
  };
}

const MEANINGS: Record<string, string> = {
  opened: "It is opened at offset 0, and keeps its content and its mode.",
  truncated: "It is opened and emptied at once. It keeps its inode and its mode.",
  created: "It is created empty, with perm less the umask.",
  followed: "It is followed, and the above applies to its target.",
  reads: "It starts at the offset, and moves the offset on. At the end it gets 0 bytes.",
  overwrites: "It goes to the offset, over what is there, and moves the offset on.",
  appends:
    "It goes to the end, wherever the offset was, in one step that no other writer can split.",
};

const NOTES: Record<string, string> = {
  O_SYNC: "Each write returns only once its data and the file's metadata are on the device.",
  O_DSYNC:
    "Each write returns only once its data, and what is needed to read it, are on the device.",
  O_DIRECT:
    "Reads and writes bypass the page cache. Most filesystems then refuse, with EINVAL, a buffer, offset or length that is not aligned to their blocks.",
  O_NOATIME: "Reads leave the access time alone. Only the owner or root may ask for that.",
  O_NONBLOCK:
    "It changes nothing for a regular file. A pipe or a terminal gives EAGAIN in place of a wait.",
  O_NOCTTY: "A terminal that is opened does not become the process's controlling one.",
};
const CLOSE_ON_EXEC =
  "The descriptor is closed when the process runs another program. Go and osfile add this to every open; in C you must ask for it.";
const IN_OS = [
  "O_RDONLY",
  "O_WRONLY",
  "O_RDWR",
  "O_APPEND",
  "O_CREATE",
  "O_EXCL",
  "O_SYNC",
  "O_TRUNC",
];

const folded = (call: string): string =>
  call.length > 60 ? call.match(/\S.{0,56}(?:[,|]|\)$)/g)!.join("\n  ") : call;

function pitfalls(flags: number): string[] {
  const isReadOnly = (flags & O_ACCMODE) === O_RDONLY;
  return [
    flags & O_EXCL &&
      !(flags & O_CREATE) &&
      "O_EXCL does nothing to a regular file without O_CREATE.",
    flags & O_TRUNC &&
      isReadOnly &&
      "Linux truncates even with O_RDONLY; POSIX leaves that unspecified.",
    flags & O_APPEND && isReadOnly && "O_APPEND gives no right to write: add O_WRONLY.",
    flags & O_CREATE &&
      flags & O_DIRECTORY &&
      "Linux has refused O_CREATE with O_DIRECTORY since 6.4.",
  ].filter((note) => typeof note === "string");
}

/** `namesCloseOnExec` is separate, since every open has that flag, and `flags` never shows it. */
export function explainFlags(flags: number, namesCloseOnExec = false): Explanation {
  const names = goFlagNames(flags);
  const outcomes = outcomesOf(flags);
  const say = (outcome: string, subject = "The open"): string =>
    MEANINGS[outcome] ?? `${subject} fails: ${errno(outcome).message} (${outcome}).`;
  const opensFile = outcomes.ifExists in MEANINGS || outcomes.ifMissing in MEANINGS;
  const rows: Explanation["rows"] = [
    ["If it exists", say(outcomes.ifExists)],
    ["If it does not", say(outcomes.ifMissing)],
    [
      "A directory",
      outcomes.ifDirectory === "opened" ? "It is opened, to be listed." : say(outcomes.ifDirectory),
    ],
    ["A symlink", say(outcomes.ifSymlink)],
  ];
  if (opensFile)
    rows.push(["Each read", say(outcomes.read, "It")], ["Each write", say(outcomes.write, "It")]);
  for (const name of names) if (NOTES[name]) rows.push([name, NOTES[name]]);
  if (namesCloseOnExec) rows.push(["O_CLOEXEC", CLOSE_ON_EXEC]);
  for (const note of pitfalls(flags)) rows.push(["Note", note]);
  const inGo = names.map((name) => `${IN_OS.includes(name) ? "os" : "syscall"}.${name}`).join("|");
  const call = `os.OpenFile(name, ${inGo}, ${flags & O_CREATE ? "0o666" : "0"})`;
  return {
    heading: names.join("|"),
    rows,
    go: folded(call),
    c: folded(
      `open(name, ${[...flagNames(flags), "O_CLOEXEC"].join("|")}${flags & O_CREATE ? ", 0666" : ""})`,
    ),
    fields: { flags: names, ...outcomes },
  };
}

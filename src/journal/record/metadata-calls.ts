// The calls on modes, owners, times and attributes.
import { endsInSeparator } from "../../base/paths.js";
import { AT_SYMLINK_NOFOLLOW, S_IFREG } from "../../kernel/constants.js";
import { Errno, tolerating } from "../../kernel/errno.js";
import { type Stat, type SystemCalls, typeOf } from "../../kernel/kernel.js";
import { ifSupported } from "../../kernel/optional-calls.js";
import { stateOf } from "../format/entries.js";
import type { JournalWriter } from "./journal-writer.js";
import type { Location } from "./locations.js";

type MetadataCalls = Pick<
  SystemCalls,
  "fchmod" | "fchmodat" | "fchown" | "fchownat" | "futimens" | "utimensat" | "setxattr"
>;

const ErrLockedOut = new Errno(
  "EPERM",
  "the working folder holds the journal, and must stay open to you",
);
const CAPABILITIES = "security.capability";

const base64 = (bytes: Uint8Array | undefined): string | undefined =>
  bytes && Buffer.from(bytes).toString("base64");

/** A write or a change of owner takes a program's capabilities away. */
export function keepCapabilities(writer: JournalWriter, location: Location, stat: Stat): void {
  const { kernel, recorder } = writer;
  if (typeOf(stat) !== S_IFREG || !(stat.mode & 0o111)) return;
  const value = ifSupported("xattr", () =>
    base64(kernel.getxattr(...writer.reach(location), CAPABILITIES)),
  );
  if (value === undefined) return;
  const at = recorder.at(location);
  recorder.append({ op: "xattr", at, was: stateOf(stat), key: CAPABILITIES, value });
}

export function metadataCalls(writer: JournalWriter): MetadataCalls {
  const { kernel, recorder, locations } = writer;

  /** The file that a call is about, if the call needs an entry. */
  function subject(fd: number, path?: string, flags = 0): [Location, Stat] | undefined {
    if (path === undefined) {
      const open = fd === recorder.filling ? undefined : locations.opened.get(fd);
      return open && [open.location, kernel.fstat(fd)];
    }
    const stat = kernel.fstatat(fd, path, flags);
    return [locations.resolve(fd, path, flags === 0 || endsInSeparator(path)), stat];
  }

  function change(
    op: "chmod" | "chown" | "chtimes",
    call: () => void,
    ...[fd, path, flags]: Parameters<typeof subject>
  ): void {
    const [location, stat] = subject(fd, path, flags) ?? [];
    if (!location || !stat) return call();
    if (op === "chown") keepCapabilities(writer, location, stat);
    const [at, was] = [recorder.at(location), stateOf(stat)];
    recorder.change(
      op === "chtimes" ? { op, at, was, atime: String(stat.atimeNs) } : { op, at, was },
      call,
    );
    recorder.done(fd, path, {}, flags);
  }

  function chmod(mode: number, call: () => void, ...about: Parameters<typeof subject>): void {
    const mayLockOut = !(mode & 0o100) && process.geteuid?.() !== 0;
    const [location] = (mayLockOut && subject(...about)) || [];
    if (location?.dir.child(location.name) === locations.base) throw ErrLockedOut;
    change("chmod", call, ...about);
  }

  return {
    fchmod: (fd, mode) => chmod(mode, () => kernel.fchmod(fd, mode), fd),
    fchmodat: (dir, path, mode, flags) =>
      chmod(mode, () => kernel.fchmodat(dir, path, mode, flags), dir, path, flags),
    fchown: (fd, uid, gid) => change("chown", () => kernel.fchown(fd, uid, gid), fd),
    fchownat: (dir, path, uid, gid, flags) =>
      change("chown", () => kernel.fchownat(dir, path, uid, gid, flags), dir, path, flags),
    futimens: (fd, atime, mtime) => change("chtimes", () => kernel.futimens(fd, atime, mtime), fd),
    utimensat(dir, path, atime, mtime, flags) {
      const call = (): void => kernel.utimensat(dir, path, atime, mtime, flags);
      return atime === null && mtime === null ? call() : change("chtimes", call, dir, path, flags);
    },
    setxattr(dir, path, key, value) {
      const call = (): void => kernel.setxattr(dir, path, key, value);
      const [location, stat] = subject(dir, path ?? undefined, AT_SYMLINK_NOFOLLOW) ?? [];
      if (!location || !stat) return call();
      const old = base64(tolerating(["ENODATA"], () => kernel.getxattr(dir, path, key)));
      recorder.change(
        { op: "xattr", at: recorder.at(location), was: stateOf(stat), key, value: old },
        call,
      );
    },
  };
}

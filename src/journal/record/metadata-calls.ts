// The calls on modes, owners, times and attributes.
import { endsInSeparator } from "../../base/paths.js";
import { AT_SYMLINK_NOFOLLOW, S_IFREG } from "../../kernel/constants.js";
import { Errno, tolerating, unsupported } from "../../kernel/errno.js";
import { type Stat, type SystemCalls, typeOf } from "../../kernel/kernel.js";
import { storedMode } from "../../kernel/stored-mode.js";
import { ifSupported } from "../../kernel/optional-calls.js";
import { isDirectory } from "../descriptors.js";
import { type Change, type State, stateOf } from "../format/entries.js";
import { syncByName } from "../pending-syncs.js";
import type { JournalWriter } from "./journal-writer.js";
import { isPrivate, type Location } from "./locations.js";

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

/** Logs a program's capabilities, which a write or a change of owner is about to remove. */
export function keepCapabilities(writer: JournalWriter, location: Location, stat: Stat): void {
  const { kernel, recorder } = writer;
  if (typeOf(stat) !== S_IFREG || !(stat.mode & 0o111)) return;
  const value = ifSupported("xattr", () =>
    base64(kernel.getxattr(...writer.reach(location), CAPABILITIES)),
  );
  if (value === undefined) return;
  const at = recorder.at(location);
  recorder.intend({ op: "xattr", at, was: stateOf(stat), key: CAPABILITIES, value });
}

/** A descriptor, or a descriptor with a path and the flags for looking that up. */
type Target = [fd: number, path?: string, flags?: number];

export function metadataCalls(writer: JournalWriter): MetadataCalls {
  const { kernel, recorder, locations, plans } = writer;

  /** The file that a call is about, if the call needs an entry. */
  function subject(...[fd, path, flags = 0]: Target): [Location, Stat] | undefined {
    if (path === undefined) {
      const location = locations.opened.get(fd)?.location;
      return location && !isPrivate(location) ? [location, kernel.fstat(fd)] : undefined;
    }
    const stat = kernel.fstatat(fd, path, flags);
    const location = locations.resolve(fd, path, flags === 0 || endsInSeparator(path));
    return isPrivate(location) ? undefined : [location, stat];
  }

  /** Runs `change`, and then syncs the file if its filesystem cannot be synced as a whole. */
  function durably(location: Location, change: () => void): void {
    const isCovered = writer.fileChanging(location);
    change();
    if (!isCovered) recorder.afterwards(() => syncByName(kernel, writer.reach(location)));
  }

  function record(
    entry: Change,
    location: Location,
    call: () => void,
    [fd, path, flags]: Target,
    syncs = true,
  ): void {
    durably(location, () => {
      recorder.change(entry, call, syncs);
      recorder.done(fd, path, {}, flags);
    });
  }

  /** `result` gives the fields that the call will change. */
  function changeAccess(
    op: "chmod" | "chown",
    result: (stat: Stat) => Partial<State>,
    call: () => void,
    target: Target,
  ): void {
    const [location, stat] = subject(...target) ?? [];
    if (!location || !stat) return plans.isRehearsing ? undefined : call();
    const [was, changed] = [stateOf(stat), result(stat)];
    const key = `${op} ${was.ino} ${JSON.stringify(changed)}`;
    const plan = plans.take(location, key);
    if (plan) return durably(location, () => plans.perform(plan, call));
    if (op === "chown") keepCapabilities(writer, location, stat);
    const at = recorder.at(location);
    if (!plans.isRehearsing) return record({ op, at, was }, location, call, target);
    recorder.intend({ op, at, was, now: { ...was, ...changed } });
    plans.add(location, { key, count: 1 });
  }

  function chmod(mode: number, call: () => void, ...target: Target): void {
    const mayLockOut = !(mode & 0o100) && process.geteuid?.() !== 0;
    const [location] = (mayLockOut && subject(...target)) || [];
    if (location?.dir.child(location.name) === locations.home) throw ErrLockedOut;
    changeAccess(
      "chmod",
      (stat) => ({ mode: storedMode(typeOf(stat) | (mode & 0o7777)) }),
      call,
      target,
    );
  }

  function chown(uid: number, gid: number, call: () => void, ...target: Target): void {
    const result = (stat: Stat): Partial<State> => ({
      uid: uid < 0 ? stat.uid : uid,
      gid: gid < 0 ? stat.gid : gid,
    });
    changeAccess("chown", result, call, target);
  }

  function setTimes(call: () => void, ...target: Target): void {
    if (plans.isRehearsing) unsupported();
    const [location, stat] = subject(...target) ?? [];
    if (!location || !stat) return call();
    const [at, was] = [recorder.at(location), stateOf(stat)];
    const isCovered =
      isDirectory(stat) && recorder.hasDurableTime(location.dir.child(location.name));
    record(
      { op: "chtimes", at, was, atime: String(stat.atimeNs) },
      location,
      call,
      target,
      !isCovered,
    );
  }

  return {
    fchmod: (fd, mode) => chmod(mode, () => kernel.fchmod(fd, mode), fd),
    fchmodat: (dir, path, mode, flags) =>
      chmod(mode, () => kernel.fchmodat(dir, path, mode, flags), dir, path, flags),
    fchown: (fd, uid, gid) => chown(uid, gid, () => kernel.fchown(fd, uid, gid), fd),
    fchownat: (dir, path, uid, gid, flags) =>
      chown(uid, gid, () => kernel.fchownat(dir, path, uid, gid, flags), dir, path, flags),
    futimens: (fd, atime, mtime) => setTimes(() => kernel.futimens(fd, atime, mtime), fd),
    utimensat(dir, path, atime, mtime, flags) {
      const call = (): void => kernel.utimensat(dir, path, atime, mtime, flags);
      return atime === null && mtime === null ? call() : setTimes(call, dir, path, flags);
    },
    setxattr(dir, path, key, value) {
      if (plans.isRehearsing) unsupported();
      const call = (): void => kernel.setxattr(dir, path, key, value);
      const [location, stat] = subject(dir, path ?? undefined, AT_SYMLINK_NOFOLLOW) ?? [];
      if (!location || !stat) return call();
      const old = base64(tolerating(["ENODATA"], () => kernel.getxattr(dir, path, key)));
      const at = recorder.at(location);
      durably(location, () =>
        recorder.change({ op: "xattr", at, was: stateOf(stat), key, value: old }, call),
      );
    },
  };
}

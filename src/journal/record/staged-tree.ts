import { runToEnd } from "../../base/work.js";
import { AT_SYMLINK_NOFOLLOW, S_IFDIR } from "../../kernel/constants.js";
import { canSyncWhole } from "../../kernel/filesystem-types.js";
import { type Stat, typeOf } from "../../kernel/kernel.js";
import { ifSupported } from "../../kernel/optional-calls.js";
import { Directory } from "../../os/directory.js";
import { traverse, VisitedDirectory, type Visitor } from "../../os/traverse.js";
import type { Named } from "../descriptors.js";
import { type At, stateOf } from "../format/entries.js";
import type { Recorder } from "./recorder.js";

const OWNER_ALL = 0o700;

/**
 * Logs a finished staging tree, in one batch, as if each entry were being created below `at`. An
 * undo can then tell the run's files from any that others add or change later. Returns the number
 * of changes.
 */
export function logStagedTree(recorder: Recorder, [fd, path]: Named, at: At): number {
  const { kernel } = recorder;
  const isRoot = process.geteuid?.() === 0;
  let count = 0;
  let syncsEach: boolean | undefined;
  type State = { id: number; at: At; stat: Stat };

  function logCreation(parent: Directory, name: string): Omit<State, "id"> {
    const stat = kernel.fstatat(parent.fd, name, AT_SYMLINK_NOFOLLOW);
    const own: At = parent.depth < 0 ? at : [(parent as VisitedDirectory<State>).state.id, name];
    recorder.intend({ op: "create", at: own, type: typeOf(stat), now: stateOf(stat) });
    count++;
    return { at: own, stat };
  }

  const needsAccess = ({ mode }: Stat): boolean => !isRoot && (mode & OWNER_ALL) !== OWNER_ALL;

  const visitor: Visitor<State> = {
    visitFile: (parent, name) => void logCreation(parent, name),
    enter(directory) {
      const created = logCreation(directory.parent, directory.name);
      directory.state = { ...created, id: recorder.number(created.at) };
      if (needsAccess(created.stat))
        kernel.fchmodat(directory.parent.fd, directory.name, OWNER_ALL, 0);
      return true;
    },
    leave(directory) {
      const { at: own, stat } = directory.state;
      syncsEach ??= !canSyncWhole(kernel, kernel.fstatfs(directory.fd));
      if (syncsEach) ifSupported("syncDirectory", () => kernel.fsync(directory.fd));
      if (!needsAccess(stat)) return;
      kernel.fchmodat(directory.parent.fd, directory.name, stat.mode & 0o7777, 0);
      // An undo must open the directory up before it can empty it.
      const now = stateOf(stat);
      recorder.intend({ op: "chmod", at: own, was: { ...now, mode: now.mode | OWNER_ALL }, now });
      count++;
    },
    failed(error) {
      throw error;
    },
  };
  recorder.orFail(() =>
    runToEnd(traverse(Directory.base(kernel, fd), { name: path, type: S_IFDIR }, visitor)),
  );
  return count;
}

// A small filesystem that is mounted nowhere. An open descriptor keeps it, and /proc leads to it.
import { childOf, lastElement, ROOT } from "../base/paths.js";
import { native } from "../kernel/linux/native.js";
import { type DiskRequest, type Helper, startHelper } from "../runtime/process/helper.js";
import { Skipped } from "../runtime/skipped.js";
import { parseSize } from "../values/size.js";
import { layTree } from "./fixtures.js";
import { CANNOT_MOUNT } from "./mount-namespace.js";
import type { Tree } from "./tree.js";

/** What kind of disk `sandbox.disk` makes. */
export interface DiskOptions {
  /** In bytes, or as `"64K"`. It is rounded up to whole pages. */
  size?: number | string;
  /** How many files and directories fit on it. */
  inodes?: number;
  readOnly?: boolean;
  /** What it holds at the start. */
  tree?: Tree;
}

export interface PrivateDisk {
  path: string;
  /** The path that the kernel gives for a descriptor on it. */
  alias: string;
  release(): void;
}

function startMounting(request: DiskRequest): Helper {
  const start = (flags: string): Helper =>
    startHelper(CANNOT_MOUNT, request, {
      wrapper: ["unshare", flags],
      stdio: ["ignore", "ignore", "ignore"],
    });
  try {
    if (process.geteuid?.() === 0) return start("-m");
  } catch (error) {
    // Root in a container may mount only in a user namespace.
    if (!(error instanceof Skipped)) throw error;
  }
  return start("-Urm");
}

/** `mountPoint` is any directory. Only the helper process sees it covered. */
export function makePrivateDisk(mountPoint: string, options: DiskOptions): PrivateDisk {
  const { inodes, readOnly = false, tree = {}, size: given, ...rest } = options;
  for (const key in rest)
    throw new RangeError(`a disk has no ${key}; its options are size, inodes, readOnly and tree`);
  const size = typeof given === "string" ? parseSize(given) : given;
  if (size !== undefined && !(Number.isInteger(size) && size > 0))
    throw new RangeError("a disk's size must be an integer of 1 or more");
  if (inodes !== undefined && !(Number.isInteger(inodes) && inodes >= 0))
    throw new RangeError("a disk's inodes must be an integer of 0 or more");
  // `realpath` reads the link in /proc as the root. With this name in the path it then fails,
  // and does not return the path of some real file.
  const name = `disk-of-${lastElement(mountPoint)}`;
  const limits = { size, inodes: inodes === undefined ? undefined : inodes + 1 };
  const { socket, descriptor } = startMounting({ job: "disk", mountPoint, name, limits, readOnly });
  const path = childOf(`/proc/${process.pid}/fd/${descriptor}`, name);
  const release = (): void => native().close(descriptor);
  try {
    layTree(path, tree);
    socket.finishSending();
    const answer = socket.receiveAll();
    if (answer !== "done") throw new Skipped(`${CANNOT_MOUNT}: ${answer}`);
  } catch (error) {
    release();
    throw error;
  } finally {
    socket.close();
  }
  return { path, alias: childOf(ROOT, name), release };
}

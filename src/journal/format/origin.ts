// Where a journal comes from. One that was written on another machine, or that is a copy of
// another directory's, describes other files than those here.
import { AT_FDCWD } from "../../kernel/constants.js";
import { ifPossible } from "../../kernel/errno.js";
import { hasUnstableInodes, subvolumeId } from "../../kernel/filesystem-types.js";
import type { Kernel } from "../../kernel/kernel.js";
import { defaultOs } from "../../os/default-os.js";
import type { Header } from "./entries.js";

/** The directory that holds a journal, and the kernel through which it is reached. */
export interface JournalHome {
  kernel: Kernel;
  /** Absolute and free of symlinks, or "" for the working folder. */
  path: string;
}

type Origin = Required<Omit<Header, "format" | "command" | "started" | "adopted">>;

let machine: { host: string; boot: string } | undefined;

function thisMachine(): { host: string; boot: string } {
  const read = (path: string): string =>
    String(ifPossible(() => defaultOs.readFile(path)) ?? "").trim();
  const name = (): string => process.getBuiltinModule("node:os").hostname();
  // Clones of one image may share a machine id, and different machines a name. The id is
  // confidential, so only a short part of it is stored.
  return (machine ??= {
    host: `${name()} ${read("/etc/machine-id").slice(0, 8)}`.trim(),
    boot: read("/proc/sys/kernel/random/boot_id"),
  });
}

/** Describes the run folder that `fd` has open, as it is here and now. */
export function originOf({ kernel, path }: JournalHome, fd: number): Origin {
  const { ino, btimeNs } = kernel.fstat(fd);
  const filesystem = kernel.fstatfs(fd);
  return {
    inode: String(ino),
    born: btimeNs ? String(btimeNs) : "",
    subvolume: subvolumeId(filesystem),
    home: path || kernel.getcwd(),
    ...thisMachine(),
    mount: filesystem.mount,
  };
}

/** Whether the run took place under this very kernel, so that its locks and process id tell. */
export function isFromThisBoot({ boot }: Header): boolean {
  return !boot || !thisMachine().boot || boot === thisMachine().boot;
}

export function hostNameOf({ host = "" }: Header): string {
  return host.split(" ")[0]!;
}

/** Containers on one machine have different host names, but one boot. */
export function isFromOtherHost(header: Header): boolean {
  const { host, boot } = thisMachine();
  return header.host !== undefined && header.host !== host && !(boot && header.boot === boot);
}

/** Whether the log's filesystem has stayed mounted, so that no line of the log can have been lost. */
export function hasStayedMounted(header: Header, here: Origin): boolean {
  return isFromThisBoot(header) && header.mount === here.mount;
}

/** Whether the run folder that `fd` has open is a copy or a snapshot of the one in the header. */
export function isCopy(home: JournalHome, fd: number, header: Header): boolean {
  const { kernel } = home;
  const here = originOf(home, fd);
  const differs = (key: "inode" | "born" | "subvolume" | "home"): boolean =>
    !!header[key] && !!here[key] && header[key] !== here[key];
  if (hasUnstableInodes(kernel.fstatfs(fd)))
    return differs("inode") && (header.home === undefined || differs("home"));
  if (differs("inode") || differs("born") || differs("subvolume")) return true;
  if (!differs("home")) return false;
  // A snapshot keeps every number but the device's, and its original is still in its place.
  const [original, own] = [header.home!, here.home].map((path) =>
    ifPossible(() => kernel.fstatat(AT_FDCWD, path, 0)),
  );
  return !!original && original.ino === own?.ino && original.dev !== own.dev;
}

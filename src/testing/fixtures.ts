// Writes trees and reads them back with `node:fs`, so that tests do not depend on osfile's own
// calls.
import fs from "node:fs";
import { type PathLike, toPath } from "../base/arguments.js";
import { asDirectory, childOf } from "../base/paths.js";
import { tolerating } from "../kernel/errno.js";
import { refusal } from "../os/errors.js";
import { toNodePath } from "../kernel/portable/node-values.js";
import { decode, sortByName, toBuffer } from "../base/utf8.js";
import { withoutFaults } from "./node-fs-faults.js";
import { Entry, flatten, isMatcher, type Tree } from "./tree.js";

/** A filesystem without modes, such as exFAT, may refuse. It can still hold a fixture. */
function setMode(path: string | Buffer, mode: number): void {
  tolerating(["ENOSYS", "EINVAL", "EPERM"], () => fs.chmodSync(path, mode));
}

/** Writes a tree into `top`. Replaces existing files, and never writes through a symlink. */
export function layTree(top: string, tree: Tree): void {
  withoutFaults(() => writeEntries(top, tree));
}

function writeEntries(top: string, tree: Tree): void {
  const flat = flatten(tree);
  const at = (path: string): string | Buffer => toNodePath(childOf(top, path));
  const isLink = ([, entry]: [string, Entry]): number => Number(entry.linkOf !== undefined);
  for (const [path, entry] of [...flat].sort((a, b) => isLink(a) - isLink(b))) {
    const { type, content = "", target, linkOf } = entry;
    const old = fs.lstatSync(at(path), { throwIfNoEntry: false });
    if (old && type === "dir" && old.isDirectory()) continue;
    if (old) fs.unlinkSync(at(path));
    if (isMatcher(content))
      throw new TypeError(`${path} is a matcher, which only an expected tree can hold`);
    if (type === "other") throw new RangeError(`${path} is a special file, and cannot be laid out`);
    if (linkOf !== undefined && flat.get(linkOf)?.type !== "file")
      throw new RangeError(`${path} is a hard link to ${linkOf}, which is not a file in the tree`);
    if (linkOf !== undefined) fs.linkSync(at(linkOf), at(path));
    else if (type === "symlink") fs.symlinkSync(toNodePath(target!), at(path));
    else if (type === "dir") fs.mkdirSync(at(path));
    else fs.writeFileSync(at(path), toBuffer(content));
    if (linkOf === undefined && type !== "symlink")
      setMode(at(path), type === "dir" ? 0o755 : 0o644);
  }
  // Set modes and times last: a directory's mode may deny access, and filling it changes its time.
  for (const [path, { mode, mtime }] of [...flat].reverse()) {
    if (mtime !== undefined) fs.lutimesSync(at(path), mtime, (mtime.getTime() + 0.0005) / 1000);
    if (mode !== undefined) setMode(at(path), mode);
  }
}

/** What `snapshot` records besides names and content. */
export interface SnapshotOptions {
  /** Whether to record modes. Default: true. */
  modes?: boolean;
  /** Whether to record modification times, to the millisecond. Default: false. */
  times?: boolean;
}

/** Reads every entry below `directory`, keyed by path. The result is a `Tree`, to write or compare. */
export function snapshot(
  directory: PathLike,
  { modes = true, times = false }: SnapshotOptions = {},
): Record<string, Entry> {
  const top = toPath(directory, "directory");
  const entries: [string, Entry][] = [];
  const firstNames = new Map<string, string>();

  function visit(prefix: string): void {
    const list = (): Buffer[] => fs.readdirSync(toNodePath(childOf(top, prefix)), "buffer");
    const names = prefix === "" ? list() : (tolerating(["EACCES"], list) ?? []);
    for (const { name } of sortByName(names.map((bytes) => ({ name: decode(bytes) })))) {
      const path = prefix + name;
      const real = toNodePath(childOf(top, path));
      const stat = tolerating(["EACCES"], () => fs.lstatSync(real, { bigint: true }));
      if (!stat) continue;
      const mtime = times ? new Date(Number(stat.mtimeNs / 1_000_000n)) : undefined;
      const mode = modes ? Number(stat.mode) & 0o7777 : undefined;
      let entry: Entry = { type: stat.isDirectory() ? "dir" : "other", mode, mtime };
      if (stat.isSymbolicLink()) {
        entry = { type: "symlink", target: decode(fs.readlinkSync(real, "buffer")), mtime };
      } else if (stat.isFile()) {
        const bytes = tolerating(["EACCES"], () => fs.readFileSync(real));
        const text = bytes && decode(bytes);
        const identity = `${stat.dev}:${stat.ino}`;
        const linkOf = firstNames.get(identity);
        firstNames.set(identity, linkOf ?? path);
        entry = { type: "file", content: text?.isWellFormed() ? text : bytes, linkOf, mode, mtime };
      }
      entries.push([path, new Entry(entry)]);
      if (stat.isDirectory()) visit(asDirectory(path));
    }
  }
  withoutFaults(() => visit(""));
  return Object.fromEntries(entries);
}

/** A snapshot from which `layTree` can make the same directory again. */
export function copyOfTree(top: string): Record<string, Entry> {
  const entries = tolerating(["ERR_FS_FILE_TOO_LARGE"], () => snapshot(top, { times: true }));
  if (!entries) throw refusal("copy", top, "it holds a file of more than 2 GiB", "EFBIG");
  for (const [path, { type, content }] of Object.entries(entries))
    if (type === "other" || (type === "file" && content === undefined))
      throw refusal(
        "copy",
        childOf(top, path),
        type === "other" ? "it is a special file" : "it cannot be read",
      );
  return entries;
}

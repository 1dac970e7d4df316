import { string } from "../base/arguments.js";
import { ErrInvalid, PathError } from "../os/errors.js";
import { isFSName } from "../os/file-system.js";
import { checked, entryName, type FS, readDir, readFile, stat } from "./read.js";

/**
 * The tree below `dir`, which need not exist yet. It confines no more than `fsys` does: a symlink
 * may lead out of `dir`.
 *
 * @example
 * copyFS("public", sub(dirFS("theme"), "static"));
 */
export function sub(fsys: FS, dir: string): Required<FS> {
  checked(fsys);
  if (!isFSName(string(dir, "dir"))) throw new PathError("sub", dir, ErrInvalid);

  function at<T>(op: string, name: string, call: (whole: string) => T): T {
    if (dir === ".") return call(name);
    if (!isFSName(string(name, "name"))) throw new PathError(op, name, ErrInvalid);
    const whole = name === "." ? dir : entryName(dir, name);
    try {
      return call(whole);
    } catch (error) {
      throw error instanceof PathError && error.path === whole
        ? new PathError(error.op, name, error.err)
        : error;
    }
  }

  function readLink(name: string): string {
    if (!fsys.readLink) throw new PathError("readlink", name, ErrInvalid);
    return fsys.readLink(name);
  }

  return {
    open: (name) => at("open", name, (whole) => fsys.open(whole)),
    readDir: (name) => at("read", name, (whole) => readDir(fsys, whole)),
    readFile: (name) => at("read", name, (whole) => readFile(fsys, whole)),
    stat: (name) => at("open", name, (whole) => stat(fsys, whole)),
    lstat: (name) => at("lstat", name, (whole) => fsys.lstat?.(whole) ?? stat(fsys, whole)),
    readLink: (name) => at("readlink", name, readLink),
  };
}

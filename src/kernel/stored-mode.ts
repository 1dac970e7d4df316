import { IS_WINDOWS } from "../base/paths.js";
import { S_IFDIR, S_IFMT } from "./constants.js";

/** Windows keeps one bit of a mode: whether the owner may write. Go shows it in this way. */
export function windowsMode(mode: number): number {
  const type = mode & S_IFMT;
  return type | (mode & 0o200 ? 0o666 : 0o444) | (type === S_IFDIR ? 0o111 : 0);
}

/** The mode that a file has once it has been given `mode`, which includes its type. */
export function storedMode(mode: number): number {
  return IS_WINDOWS ? windowsMode(mode) : mode;
}

// The entry point `osfile/fs`: Go's `io/fs`.
export { ErrBadPattern } from "../filepath/match.js";
export { SkipAll, SkipDir, type WalkDirFunc } from "../filepath/walk-function.js";
export { ErrClosed, ErrExist, ErrInvalid, ErrNotExist, ErrPermission } from "../os/errors.js";
export type { DirEntry, FileInfo } from "../os/file-info.js";
export { glob } from "./glob.js";
export { type MapFile, mapFS } from "./map-fs.js";
export { type File, type FS, readDir, readFile, stat, validPath } from "./read.js";
export { sub } from "./sub.js";
export { walkDir } from "./walk.js";

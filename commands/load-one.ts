// Loading the whole table takes a tenth of a short command's time. So a step that is run from the
// command line is loaded by itself.
import type { StepCommand } from "../src/runtime/command.js";

const LOADERS: Record<string, () => Promise<StepCommand>> = {
  init: async () => (await import("./tasks/init.js")).init,
  lock: async () => (await import("./tasks/lock.js")).lock,
  open: async () => (await import("./files/open.js")).open,
  create: async () => (await import("./files/create.js")).create,
  openfile: async () => (await import("./files/openfile.js")).openfile,
  read: async () => (await import("./files/read.js")).read,
  write: async () => (await import("./files/write.js")).write,
  append: async () => (await import("./files/append.js")).append,
  replace: async () => (await import("./files/replace.js")).replace,
  json: async () => (await import("./files/json.js")).json,
  mkfifo: async () => (await import("./files/mkfifo.js")).mkfifo,
  truncate: async () => (await import("./files/truncate.js")).truncate,
  sync: async () => (await import("./files/sync.js")).sync,
  rename: async () => (await import("./files/rename.js")).rename,
  remove: async () => (await import("./files/remove.js")).remove,
  mkdir: async () => (await import("./files/mkdir.js")).mkdir,
  "mkdir-all": async () => (await import("./files/mkdir-all.js")).mkdirAll,
  "temp-file": async () => (await import("./files/temp-file.js")).tempFile,
  "temp-dir": async () => (await import("./files/temp-dir.js")).tempDir,
  stat: async () => (await import("./files/stat.js")).stat,
  lstat: async () => (await import("./files/lstat.js")).lstat,
  "read-dir": async () => (await import("./files/read-dir.js")).readDir,
  readlink: async () => (await import("./files/readlink.js")).readlink,
  chmod: async () => (await import("./files/chmod.js")).chmod,
  chown: async () => (await import("./files/chown.js")).chown,
  chtimes: async () => (await import("./files/chtimes.js")).chtimes,
  touch: async () => (await import("./files/touch.js")).touch,
  link: async () => (await import("./files/link.js")).link,
  symlink: async () => (await import("./files/symlink.js")).symlink,
  copy: async () => (await import("./trees/copy.js")).copy,
  mirror: async () => (await import("./trees/mirror.js")).mirror,
  move: async () => (await import("./trees/move.js")).move,
  "remove-all": async () => (await import("./trees/remove-all.js")).removeAll,
  walk: async () => (await import("./trees/walk.js")).walk,
  prune: async () => (await import("./trees/prune.js")).prune,
  rotate: async () => (await import("./trees/rotate.js")).rotate,
  archive: async () => (await import("./archives/archive.js")).archive,
  extract: async () => (await import("./archives/extract.js")).extract,
  gzip: async () => (await import("./archives/gzip.js")).gzip,
  gunzip: async () => (await import("./archives/gunzip.js")).gunzip,
  hash: async () => (await import("./values/hash.js")).hash,
  date: async () => (await import("./values/date.js")).date,
  path: async () => (await import("./values/path.js")).path,
  platform: async () => (await import("./values/platform.js")).platform,
  text: async () => (await import("./values/text.js")).text,
  explain: async () => (await import("./learning/explain.js")).explain,
  inodes: async () => (await import("./learning/inodes.js")).inodes,
  dirty: async () => (await import("./learning/dirty.js")).dirty,
};

/** The command of that name, if it is a step that also works on the command line. */
export async function loadOne(name: string): Promise<StepCommand | undefined> {
  return Object.hasOwn(LOADERS, name) ? LOADERS[name]!() : undefined;
}

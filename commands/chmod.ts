import { command } from "../src/command/command.js";
import { each } from "../src/os/each.js";
import { many, mode, one, pathOrHandle } from "../src/command/parameters.js";
import { fromUnixMode } from "../src/os/file-mode.js";
import { File } from "../src/os/file.js";
import { applyMode } from "../src/values/mode.js";
import { changeMode } from "./shared/permissions.js";

export const chmod = command({
  name: "chmod",
  summary: "Change modes",
  go: "os.Chmod, File.Chmod",
  operands: { mode: one(mode), paths: many(pathOrHandle) },
  options: {},
  examples: ["chmod 0640 notes.txt", "chmod go-w,u+x notes.txt"],
  run: ({ mode, paths }, context) =>
    each(paths, context, (path) => {
      if (!(path instanceof File)) return changeMode(context.os, path, mode);
      const { sys, isDir } = path.stat();
      path.chmod(fromUnixMode(applyMode(mode, sys.mode, isDir)));
    }),
});

import { command } from "../../src/runtime/command.js";
import { one, pathOrHandle, size } from "../../src/runtime/arguments/parameters.js";
import { File } from "../../src/os/file.js";

export const truncate = command({
  name: "truncate",
  summary: "Set a file's size",
  details: "A larger size adds a hole, which reads as zeros. A handle's offset stays where it is.",
  go: "os.Truncate, File.Truncate",
  operands: { path: one(pathOrHandle), size: one(size) },
  options: {},
  examples: ["truncate notes.txt 0", "truncate notes.txt 10M"],
  run: ({ path, size }, { os }) =>
    path instanceof File ? path.truncate(size) : os.truncate(path, size),
});

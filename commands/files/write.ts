import { command } from "../../src/runtime/command.js";
import { atMostOne, flag, optional, size } from "../../src/runtime/arguments/parameters.js";
import { O_CREATE, O_TRUNC, O_WRONLY } from "../../src/kernel/constants.js";
import { toUnixMode } from "../../src/os/file-mode.js";
import { File } from "../../src/os/file.js";
import { replaceFile } from "../../src/os/replace-file.js";
import { applyMode } from "../../src/values/mode.js";
import { UsageError } from "../../src/values/usage-error.js";
import { creationPerm } from "../../src/runtime/options/permissions.js";
import {
  checkWrite,
  fill,
  withSource,
  writeContent,
  writeOperands,
  writeOptions,
} from "../../src/runtime/files/write-content.js";
import { makeParents } from "../../src/runtime/options/parents.js";

export const write = command({
  name: "write",
  summary: "Write text, a file or standard input to a file",
  details:
    "TEXT is written exactly as given. Given a path, osfile first creates or truncates the file. Given a handle, it writes at the handle's offset.",
  go: "os.WriteFile, File.Write, File.WriteAt",
  operands: writeOperands,
  options: {
    ...writeOptions,
    offset: optional({ ...size, label: "N" }, "Write at this offset, and do not truncate"),
    atomic: flag(
      "Replace the file in one step, keeping its mode and owner; readers see the old or the new content",
    ),
  },
  examples: [
    "write notes.txt 'first line' --line",
    "write notes.txt F --offset 0",
    "write copy.txt --from notes.txt --perm 0600",
    "write app.env 'port=8080' --line --atomic",
  ],
  check(args) {
    const { atomic, offset, flags, path } = args;
    checkWrite(args);
    atMostOne({ atomic, offset });
    atMostOne({ atomic, flags });
    if (atomic && (path instanceof File || path === "-"))
      throw new UsageError("--atomic needs a path, and not a handle or standard output");
  },
  run(args, context) {
    const { atomic, offset, mode, path } = args;
    if (!atomic)
      return writeContent(
        args,
        O_WRONLY | O_CREATE | (offset === undefined ? O_TRUNC : 0),
        context,
      );
    return withSource(args, context, (source) => {
      makeParents(context.os, args, path);
      return replaceFile(context.os.kernel, path as string, {
        perm: toUnixMode(creationPerm(args, 0o666)),
        mode: mode === undefined ? undefined : (current) => applyMode(mode, current),
        fill: (file) => fill(file, args, source),
        notice: (text) => context.messages.notice(text),
      });
    });
  },
});

import type { Command, StepCommand, StepTable } from "../src/command/command.js";
import { append } from "./append.js";
import { check } from "./check.js";
import { chmod } from "./chmod.js";
import { chown } from "./chown.js";
import { chtimes } from "./chtimes.js";
import { close } from "./close.js";
import { completion } from "./completion.js";
import { copy } from "./copy.js";
import { create } from "./create.js";
import { echo } from "./echo.js";
import { exec } from "./exec.js";
import { expect } from "./expect.js";
import { explain } from "./explain.js";
import { handles } from "./handles.js";
import { hash } from "./hash.js";
import { learn } from "./learn.js";
import { link } from "./link.js";
import { list } from "./list.js";
import { lock } from "./lock.js";
import { lstat } from "./lstat.js";
import { mkdirAll } from "./mkdir-all.js";
import { mkdir } from "./mkdir.js";
import { move } from "./move.js";
import { open } from "./open.js";
import { openfile } from "./openfile.js";
import { prune } from "./prune.js";
import { readDir } from "./read-dir.js";
import { read } from "./read.js";
import { readlink } from "./readlink.js";
import { recover } from "./recover.js";
import { removeAll } from "./remove-all.js";
import { remove } from "./remove.js";
import { rename } from "./rename.js";
import { rotate } from "./rotate.js";
import { run } from "./run.js";
import { seek } from "./seek.js";
import { shell } from "./shell.js";
import { stat } from "./stat.js";
import { symlink } from "./symlink.js";
import { sync } from "./sync.js";
import { tempDir } from "./temp-dir.js";
import { tempFile } from "./temp-file.js";
import { test } from "./test.js";
import { touch } from "./touch.js";
import { truncate } from "./truncate.js";
import { undo } from "./undo.js";
import { walk } from "./walk.js";
import { write } from "./write.js";

/** Every command, in the order of help. */
const TABLE: Command[] = [
  run,
  list,
  check,
  undo,
  recover,
  test,
  shell,
  explain,
  learn,
  open,
  create,
  openfile,
  read,
  write,
  append,
  seek,
  close,
  truncate,
  sync,
  copy,
  rename,
  move,
  remove,
  removeAll,
  mkdir,
  mkdirAll,
  walk,
  prune,
  rotate,
  tempFile,
  tempDir,
  stat,
  lstat,
  readDir,
  readlink,
  chmod,
  chown,
  chtimes,
  touch,
  link,
  symlink,
  hash,
  lock,
  echo,
  exec,
  expect,
  handles,
  completion,
];

export const COMMANDS: ReadonlyMap<string, Command> = new Map(
  TABLE.map((command) => [command.name, command]),
);

/** The commands that can be steps. */
export const STEPS: StepTable = new Map(
  TABLE.filter((command): command is StepCommand => "run" in command).map((command) => [
    command.name,
    command,
  ]),
);

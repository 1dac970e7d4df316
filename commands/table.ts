import type { Command, StepCommand, StepTable } from "../src/runtime/command.js";
import { append } from "./files/append.js";
import { call } from "./tasks/call.js";
import { fail } from "./tasks/fail.js";
import { check } from "./tasks/check.js";
import { chmod } from "./files/chmod.js";
import { chown } from "./files/chown.js";
import { chtimes } from "./files/chtimes.js";
import { close } from "./files/close.js";
import { completion } from "./learning/completion.js";
import { copy } from "./trees/copy.js";
import { create } from "./files/create.js";
import { date } from "./values/date.js";
import { path } from "./values/path.js";
import { platform } from "./values/platform.js";
import { archive } from "./archives/archive.js";
import { extract } from "./archives/extract.js";
import { gunzip } from "./archives/gunzip.js";
import { gzip } from "./archives/gzip.js";
import { echo } from "./values/echo.js";
import { exec } from "./tasks/exec.js";
import { expect } from "./testing/expect.js";
import { explain } from "./learning/explain.js";
import { handles } from "./learning/handles.js";
import { hash } from "./values/hash.js";
import { json } from "./files/json.js";
import { learn } from "./learning/learn.js";
import { link } from "./files/link.js";
import { list } from "./tasks/list.js";
import { lock } from "./tasks/lock.js";
import { lstat } from "./files/lstat.js";
import { mkdirAll } from "./files/mkdir-all.js";
import { mkdir } from "./files/mkdir.js";
import { mirror } from "./trees/mirror.js";
import { move } from "./trees/move.js";
import { open } from "./files/open.js";
import { openfile } from "./files/openfile.js";
import { prune } from "./trees/prune.js";
import { readDir } from "./files/read-dir.js";
import { read } from "./files/read.js";
import { readlink } from "./files/readlink.js";
import { recover } from "./tasks/recover.js";
import { removeAll } from "./trees/remove-all.js";
import { remove } from "./files/remove.js";
import { rename } from "./files/rename.js";
import { replace } from "./files/replace.js";
import { rotate } from "./trees/rotate.js";
import { run } from "./tasks/run.js";
import { seek } from "./files/seek.js";
import { shell } from "./learning/shell.js";
import { stat } from "./files/stat.js";
import { symlink } from "./files/symlink.js";
import { sync } from "./files/sync.js";
import { tempDir } from "./files/temp-dir.js";
import { tempFile } from "./files/temp-file.js";
import { test } from "./testing/test.js";
import { text } from "./values/text.js";
import { touch } from "./files/touch.js";
import { truncate } from "./files/truncate.js";
import { undo } from "./tasks/undo.js";
import { walk } from "./trees/walk.js";
import { crashSweep } from "./testing/crash-sweep.js";
import { fault } from "./testing/fault.js";
import { kill } from "./tasks/kill.js";
import { skip } from "./testing/skip.js";
import { wait } from "./tasks/wait.js";
import { dirty } from "./learning/dirty.js";
import { dup } from "./files/dup.js";
import { inodes } from "./learning/inodes.js";
import { mkfifo } from "./files/mkfifo.js";
import { pipe } from "./files/pipe.js";
import { init } from "./tasks/init.js";
import { write } from "./files/write.js";

/** Every command, in the order of help. Each group is a folder here. */
export const GROUPS: Record<string, Command[]> = {
  Tasks: [init, run, list, check, undo, recover, lock, exec, wait, kill, call, fail],
  Files: [
    open,
    create,
    openfile,
    read,
    write,
    append,
    replace,
    json,
    seek,
    close,
    dup,
    pipe,
    mkfifo,
    truncate,
    sync,
    rename,
    remove,
    mkdir,
    mkdirAll,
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
  ],
  Trees: [copy, mirror, move, removeAll, walk, prune, rotate],
  Archives: [archive, extract, gzip, gunzip],
  Values: [hash, date, path, platform, text, echo],
  Testing: [test, expect, fault, crashSweep, skip],
  Learning: [shell, explain, learn, handles, inodes, dirty, completion],
};

const TABLE = Object.values(GROUPS).flat();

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

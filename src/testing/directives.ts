// The `#!` lines of a test script.
import { clean, isAbs, isDots, namesOf } from "../base/paths.js";
import type { TmpfsLimits } from "../kernel/linux/tmpfs.js";
import { Lexer } from "../task/lexer.js";
import type { Part } from "../task/syntax.js";
import { parseCount, parseSize } from "../values/size.js";
import { type Source, SourceError } from "../values/text.js";
import { quoted, UsageError } from "../values/usage-error.js";

export interface Disk extends TmpfsLimits {
  /** Its folder, below `$WORK`. */
  name: string;
  readOnly: boolean;
}

export interface Directives {
  isUnprivileged: boolean;
  disks: Disk[];
}

const DISK_FORM = "write #! disk NAME [--size SIZE] [--inodes N] [--read-only]";

/** The words after `#! disk` on the line with this index. They are quoted as a step's words are. */
function diskWords(steps: Source, index: number): string[] {
  const lines = steps.lines.slice(0, index + 1);
  lines[index] = lines[index]!.replace("#!", "  ").trimEnd();
  const { words } = new Lexer({ ...steps, lines }, index).next()!;
  return words.slice(1).map(({ parts }) => parts.map(literalText).join(""));
}

function literalText(part: Part): string {
  if (part.kind === "plain" || part.kind === "quoted") return part.text;
  throw new UsageError("a disk is made before any variable has a value", DISK_FORM);
}

function parseDisk([name = "", ...words]: string[]): Disk {
  if (name.startsWith("-") || isAbs(name) || namesOf(name).includes("..") || isDots(clean(name)))
    throw new UsageError("a disk needs the name of a folder below the script's own", DISK_FORM);
  const disk: Disk = { name: clean(name), readOnly: false };
  const rest = words.flatMap((word) => word.split("="));
  for (let option; (option = rest.shift()) !== undefined;) {
    if (option === "--read-only") disk.readOnly = true;
    else if (option === "--size") disk.size = parseSize(rest.shift() ?? "");
    else if (option === "--inodes") disk.inodes = parseCount(rest.shift() ?? "");
    else throw new UsageError(`a disk has no option ${quoted(option)}`, DISK_FORM);
  }
  if (disk.size === 0) throw new UsageError("a disk's size must be more than 0");
  return disk;
}

/** `#!` with one word is a directive, and so is `#! disk ...`. A path or a sentence after it is a comment. */
export function parseDirectives(steps: Source): Directives {
  const directives: Directives = { isUnprivileged: false, disks: [] };
  for (const [index, line] of steps.lines.entries()) {
    const text = /^#!\s*([\w-]+(?:\s.*)?)$/.exec(line.replace(/(?<=\S)\s+#.*/, "").trim())?.[1];
    const [word, ...rest] = text?.split(/\s+/) ?? [];
    const hasDiskOption = rest.some((other) => /^--(size|inodes|read-only)/.test(other));
    try {
      if (word === "disk") directives.disks.push(parseDisk(diskWords(steps, index)));
      else if (word === undefined || (rest.length > 0 && !hasDiskOption)) continue;
      else if (text === "exercise" || text === "check") continue;
      else if (text === "unprivileged") directives.isUnprivileged = true;
      else
        throw new UsageError(
          `there is no directive ${word}`,
          "there are #! unprivileged and #! disk NAME, and for lessons #! exercise and #! check",
        );
    } catch (error) {
      if (error instanceof SourceError || !(error instanceof UsageError)) throw error;
      throw new SourceError(steps, { line: index + 1, column: 1 }, error.message, error.hint);
    }
  }
  directives.disks.sort((a, b) => a.name.length - b.name.length);
  return directives;
}

// What `write` and `append` share.
import { flag, optional, pathOrHandle, one, text, type ValuesOf } from "../arguments/parameters.js";
import { O_WRONLY, S_ISGID, S_ISUID } from "../../kernel/constants.js";
import { errno, ifPossible } from "../../kernel/errno.js";
import { encode } from "../../base/utf8.js";
import type { Work } from "../../base/work.js";
import { closingAfter } from "../../os/closing.js";
import { PathError, refusal } from "../../os/errors.js";
import { sameFile } from "../../os/file-info.js";
import { fromUnixMode, isRegular } from "../../os/file-mode.js";
import { File } from "../../os/file.js";
import { eachPiece, transfer, writeAll } from "../../os/transfer.js";
import { parseFlags } from "../../values/flags.js";
import { applyMode } from "../../values/mode.js";
import { UsageError } from "../../values/usage-error.js";
import type { Unresolved } from "../command.js";
import type { Context } from "../context.js";
import { openPath, withInput } from "./open-operand.js";
import { makeParents, parentsOption } from "../options/parents.js";
import { checkPermissions, permissionOptions } from "../options/permissions.js";

export const writeOperands = { path: one(pathOrHandle), text: optional(text) };

export const writeOptions = {
  from: optional(pathOrHandle, "Take the content from this file, or - for standard input"),
  line: flag("Add a newline"),
  flags: optional(
    { label: "FLAGS", parse: (word) => parseFlags(word, O_WRONLY) },
    "Open the file with these flags instead of the usual ones",
  ),
  sync: flag("Return only once the content is on the storage device"),
  ...permissionOptions(0o666),
  ...parentsOption,
};

export type WriteArguments = Partial<ValuesOf<typeof writeOperands & typeof writeOptions>> & {
  path: string | File;
  offset?: number;
};

export function checkWrite(args: Unresolved<WriteArguments>): void {
  checkPermissions(args);
  if (args.text !== undefined && args.from !== undefined)
    throw new UsageError("TEXT and --from exclude each other");
  const opening = (["flags", "perm"] as const).find((key) => args[key] !== undefined);
  if (opening && args.path instanceof File) {
    throw new UsageError(
      `--${opening} cannot apply to a handle`,
      "give it to the step that opens the handle",
    );
  }
}

/** Checks that the source of the content is usable, and calls `use` with it (none for TEXT). */
export function* withSource(
  args: WriteArguments,
  context: Context,
  use: (source?: File) => Work,
): Work {
  if (args.text !== undefined) return yield* use();
  const { path } = args;
  yield* withInput(context, args.from ?? "-", function* (source) {
    const info = source.stat();
    if (info.isDir) throw new PathError("read", source.name(), errno("EISDIR"));
    const file = path === "-" ? context.os.stdout : path;
    const target = ifPossible(() => (file instanceof File ? file.stat() : context.os.stat(file)));
    if (target && isRegular(info.mode) && sameFile(info, target)) {
      throw refusal(
        "write",
        file instanceof File ? file.name() : file,
        `it is the same file as the source, ${source.name()}`,
      );
    }
    yield* use(source);
  });
}

/** Calls `take` with each piece of the content. A text and its newline are one piece. */
function* eachContentPiece(
  { text, line }: WriteArguments,
  source: File | undefined,
  take: (piece: Buffer) => Work | void,
): Work {
  if (source) yield* eachPiece(source, take);
  if (!source || line) yield* take(encode(`${text ?? ""}${line ? "\n" : ""}`)) ?? [];
}

/** Writes the content to an open file. */
export function* fill(file: File, args: WriteArguments, source: File | undefined): Work {
  let { offset } = args;
  if (offset !== undefined) {
    yield* eachContentPiece(args, source, (piece) => {
      offset! += file.writeAt(piece, offset!);
    });
  } else {
    if (source) yield* transfer(file, source);
    if (!source || args.line)
      yield* eachContentPiece(args, undefined, (piece) => writeAll(file, piece));
  }
}

/** Writes to a handle, to standard output, or to a path that it opens with `flags`. */
export function writeContent(args: WriteArguments, flags: number, context: Context): Work {
  const { path, mode, sync } = args;

  function* finish(file: File, source: File | undefined): Work {
    const exact = mode === undefined ? undefined : applyMode(mode, file.stat().sys.mode);
    if (exact !== undefined && path instanceof File) file.chmod(fromUnixMode(exact));
    yield* fill(file, args, source);
    // A write by an unprivileged user clears setuid and setgid, so set them again.
    if (exact !== undefined && exact & (S_ISUID | S_ISGID)) file.chmod(fromUnixMode(exact));
    if (sync) file.sync();
  }

  return withSource(args, context, function* (source) {
    if (path instanceof File) return yield* finish(path, source);
    if (path === "-") {
      yield* eachContentPiece(args, source, (piece) =>
        piece.length ? context.results.content(piece, path) : undefined,
      );
      return yield* context.results.content(Buffer.alloc(0), path);
    }
    makeParents(context.os, args, path);
    const { file } = yield* openPath(context.os, path, args.flags ?? flags, args);
    yield* closingAfter(file, finish(file, source));
  });
}

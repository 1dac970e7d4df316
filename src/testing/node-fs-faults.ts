// Faults for `node:fs` in this process. They go on the native binding that all of its forms call, so
// they reach streams, promises, and functions that a module took from `fs` when it was loaded.
import fs from "node:fs";
import { clean, pathFrom, toSlash } from "../base/paths.js";
import type { CallKind } from "../kernel/call-kinds.js";
import { ifNodeCan } from "../kernel/portable/node-values.js";
import { type ActiveFault, type Attempt, decide, type Verdict } from "../wrappers/fault-set.js";

type Native = (this: unknown, ...args: unknown[]) => unknown;
type Binding = Record<string, Native>;

/** One sandbox's faults, and the folders whose files they apply to. */
export interface FaultScope {
  faults(): readonly ActiveFault[];
  roots(): readonly string[];
}

/** For each function of the binding: its kind, its name in errors, and which arguments are its files. */
const CALLS: Record<string, [CallKind | "copy", syscall: string, files?: number[]]> = {
  open: ["open", "open"],
  openFileHandle: ["open", "open"],
  close: ["close", "close"],
  read: ["read", "read"],
  readBuffers: ["read", "read"],
  writeBuffer: ["write", "write"],
  writeBuffers: ["write", "write"],
  writeString: ["write", "write"],
  copyFile: ["copy", "copyfile", [0, 1]],
  cpSyncCopyDir: ["copy", "cp", [0, 1]],
  cpSyncOverrideFile: ["copy", "cp", [0, 1]],
  ftruncate: ["truncate", "ftruncate"],
  fsync: ["sync", "fsync"],
  fdatasync: ["sync", "fdatasync"],
  readdir: ["readdir", "scandir"],
  stat: ["stat", "stat"],
  lstat: ["stat", "lstat"],
  fstat: ["stat", "fstat"],
  chmod: ["chmod", "chmod"],
  fchmod: ["chmod", "fchmod"],
  chown: ["chown", "chown"],
  lchown: ["chown", "lchown"],
  fchown: ["chown", "fchown"],
  utimes: ["chtimes", "utime"],
  lutimes: ["chtimes", "lutime"],
  futimes: ["chtimes", "futime"],
  mkdir: ["mkdir", "mkdir"],
  mkdtemp: ["mkdir", "mkdtemp"],
  unlink: ["remove", "unlink"],
  rmdir: ["remove", "rmdir"],
  rmSync: ["remove", "rm"],
  rename: ["rename", "rename", [0, 1]],
  link: ["link", "link", [0, 1]],
  symlink: ["symlink", "symlink", [1]],
  readlink: ["readlink", "readlink"],
};

const scopes = new Set<FaultScope>();
/** The paths of the descriptors that were opened while faults were in force. */
const opened = new Map<unknown, string>();
let isSuspended = false;
let restore: (() => void) | undefined;

/** Runs osfile's own work on a sandbox, which a test's faults must not reach. */
export function withoutFaults<T>(action: () => T): T {
  const before = isSuspended;
  isSuspended = true;
  try {
    return action();
  } finally {
    isSuspended = before;
  }
}

function pathOf(file: unknown): string {
  if (typeof file !== "number")
    return clean(
      pathFrom(
        toSlash(process.cwd()),
        toSlash(String(typeof file === "string" ? file : Buffer.from(file as Uint8Array))).replace(
          /^[/]{2}\?[/]/,
          "",
        ),
      ),
    );
  const link = (): string => fs.readlinkSync(`/proc/self/fd/${file}`).replace(/ \(deleted\)$/, "");
  return opened.get(file) ?? withoutFaults(() => ifNodeCan(link)) ?? "";
}

function verdictOn(attempt: Attempt): Verdict | undefined {
  for (const scope of scopes) {
    const meet = (each: Attempt): Verdict | undefined =>
      decide(scope.faults(), each, scope.roots());
    const [source, target] = attempt.paths as [string, string];
    // Node copies in native code, so the copy counts as one read and one write, and fails whole.
    const verdict =
      attempt.kind === "copy"
        ? (meet({ kind: "read", paths: [source] }) ??
          meet({ kind: "write", paths: [target], size: Infinity }))
        : meet(attempt);
    if (verdict) return verdict;
  }
  return undefined;
}

/** An error with the fields and the text of Node's own. */
function nodeError(code: string, syscall: string, files: unknown[]): Error {
  const errors = process.getBuiltinModule("node:util").getSystemErrorMap();
  const [errno, [, text]] = [...errors].find(([, [name]]) => name === code) ?? [
    -1,
    ["", "unknown error"],
  ];
  const [path, dest] = files.filter((file) => typeof file !== "number").map(String);
  const names = (path ? ` '${path}'` : "") + (dest ? ` -> '${dest}'` : "");
  const fields = { errno, code, syscall, ...(path && { path }), ...(dest && { dest }) };
  return Object.assign(new Error(`${code}: ${text}, ${syscall}${names}`), fields);
}

/** The bytes of a write, and a function that cuts the write's arguments to fewer. */
function writeOf(name: string, args: unknown[]): [size: number, cut: (count: number) => void] {
  if (name === "writeBuffer") {
    const rest = (args[1] as Uint8Array).byteLength - Number(args[2] ?? 0);
    return [Number(args[3] ?? rest), (count) => (args[3] = count)];
  }
  if (name === "writeBuffers") {
    const data = Buffer.concat(args[1] as Uint8Array[]);
    return [data.length, (count) => (args[1] = [data.subarray(0, count)])];
  }
  const data = Buffer.from(
    args[1] as string,
    Buffer.isEncoding(args[3] as string) ? (args[3] as BufferEncoding) : "utf8",
  );
  return [
    data.length,
    (count) => ([args[1], args[3]] = [data.toString("latin1", 0, count), "latin1"]),
  ];
}

interface Request {
  oncomplete(error: Error | null, result?: unknown): void;
}

function wrap(binding: Binding, name: string, original: Native): Native {
  const [kind, syscall, positions = [0]] = CALLS[name]!;
  return function (...args) {
    if (isSuspended) return original.apply(this, args);
    const files = positions.map((position) => args[position]);
    const paths = files.map(pathOf);
    const [size, cut] = kind === "write" ? writeOf(name, args) : [];
    const flags = kind === "open" ? (args[1] as number) : undefined;
    const verdict = verdictOn({ kind, paths, flags, size });
    const request = args.find((arg) => arg instanceof binding.FSReqCallback!) as
      Request | undefined;
    if (kind === "close") opened.delete(args[0]);
    if (verdict?.action === "shorten" && cut) cut(verdict.bytes);
    else if (verdict) {
      if (kind === "close") withoutFaults(() => fs.closeSync(args[0] as number));
      const code = verdict.action === "fail" ? verdict.code : "ENOSPC";
      const error = nodeError(code, syscall, files);
      if (args.includes(binding.kUsePromises)) return Promise.reject(error);
      if (!request) throw error;
      return queueMicrotask(() => request.oncomplete(error));
    }
    if (kind !== "open") return original.apply(this, args);
    const note = (result: unknown): unknown => {
      opened.set(typeof result === "object" ? (result as { fd: number }).fd : result, paths[0]!);
      return result;
    };
    if (request) {
      const { oncomplete } = request;
      request.oncomplete = (error, fd) =>
        error ? oncomplete.call(request, error) : oncomplete.call(request, null, note(fd));
      return original.apply(this, args);
    }
    const result = original.apply(this, args);
    return args.includes(binding.kUsePromises)
      ? (result as Promise<unknown>).then(note)
      : note(result);
  };
}

/** Replaces the binding's functions, and returns the function that puts them back. */
function patch(): () => void {
  const binding = (process as unknown as { binding(name: string): Binding }).binding("fs");
  const handle = binding.FileHandle!.prototype as Binding;
  const close = handle.close!;
  const replacements: Binding = {
    // These two do the open, the transfer and the close in native code. Bytes go the long way.
    readFileUtf8: (file, flag) =>
      fs.readFileSync(file as string, { flag: flag as string }).toString(),
    writeFileUtf8: (file, text, flag, mode) =>
      fs.writeFileSync(file as string, Buffer.from(text as string), {
        flag: flag as string,
        mode: mode as number,
      }),
  };
  for (const name of Object.keys(CALLS)) replacements[name] = wrap(binding, name, binding[name]!);
  const originals = Object.keys(replacements)
    .filter((name) => name in binding)
    .map((name) => [name, binding[name]!] as const);
  for (const [name] of originals) binding[name] = replacements[name]!;
  handle.close = async function () {
    const { fd } = this as { fd: number };
    const verdict = verdictOn({ kind: "close", paths: [pathOf(fd)] });
    opened.delete(fd);
    await close.call(this);
    if (verdict?.action === "fail") throw nodeError(verdict.code, "close", []);
  };
  return () => {
    for (const [name, original] of originals) binding[name] = original;
    handle.close = close;
    opened.clear();
  };
}

/** Shows the calls of `node:fs` to these faults. Returns the function that ends that. */
export function watchNodeFs(scope: FaultScope): () => void {
  restore ??= patch();
  scopes.add(scope);
  return () => {
    scopes.delete(scope);
    if (scopes.size > 0) return;
    restore?.();
    restore = undefined;
  };
}

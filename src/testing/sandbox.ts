import type { PathLike } from "../base/arguments.js";
import { asDirectory, join, pathFrom } from "../base/paths.js";
import { evalSymlinks } from "../filepath/eval-symlinks.js";
import { AT_FDCWD } from "../kernel/constants.js";
import { errno, ifPossible } from "../kernel/errno.js";
import { type Fault, faulty, type FaultyKernel, type InjectedFault } from "../wrappers/faults.js";
import { intercept } from "../kernel/intercept.js";
import {
  type WorkingDirectoryKernel,
  withWorkingDirectory,
} from "../wrappers/working-directory.js";
import { runToEnd } from "../base/work.js";
import { defaultOs } from "../os/default-os.js";
import { discard } from "../os/discard.js";
import { Os } from "../os/os.js";
import { layTree, snapshot, type SnapshotOptions } from "./fixtures.js";
import type { Entry, Tree } from "./tree.js";

/** Where a sandbox is made, and whether it stays. */
export interface SandboxOptions {
  /** The directory to create the sandbox in. Default: the directory for temporary files. */
  dir?: PathLike;
  /** Whether to keep the directory when the sandbox is closed. */
  keep?: boolean;
}

/** Returns the absolute path with no symlinks. Ignores `$PWD`, where `..` may lead elsewhere. */
export function realPath(path: string): string {
  const whole = pathFrom(defaultOs.kernel.getcwd(), path);
  return evalSymlinks(defaultOs, whole);
}

/** Creates a private temporary directory, and returns its real path. */
export function makeScratch(parent: PathLike = ""): string {
  return realPath(defaultOs.mkdirTemp(parent, "osfile-*"));
}

/** Removes a scratch directory, even if parts of it are read-only. */
export function removeScratch(path: string): void {
  if (ifPossible(() => defaultOs.lstat(path))) runToEnd(discard(defaultOs.kernel, AT_FDCWD, path));
}

/** A real directory for one test. */
export class Sandbox implements Disposable {
  /** The sandbox's absolute path, with no symlinks. */
  readonly path: string;
  /** Go's `os` functions, working in the sandbox. Injected faults affect only these. */
  readonly os: Os;
  readonly #own: WorkingDirectoryKernel;
  readonly #faults: FaultyKernel;
  readonly #opened = new Map<number, string>();
  readonly #keep: boolean;
  #isClosed = false;

  /** @internal */
  constructor({ dir, keep = false }: SandboxOptions) {
    this.path = makeScratch(dir);
    this.#keep = keep;
    this.#own = withWorkingDirectory(defaultOs.kernel, this.path);
    this.#faults = faulty(
      intercept(this.#own, (name, args, call) => {
        if (this.#isClosed) throw errno("EBADF");
        if (name === "close") this.#opened.delete(args[0] as number);
        const result = call(...args);
        if (name === "openat") this.#opened.set(result as number, args[1] as string);
        return result;
      }),
    );
    this.os = new Os(this.#faults);
  }

  /** The absolute path of an entry in the sandbox, for code that does not use `os`. */
  resolve(...names: string[]): string {
    return join(this.path, ...names);
  }

  /** Writes a tree into the sandbox, replacing files of the same names. */
  lay(tree: Tree): void {
    layTree(this.path, tree);
  }

  snapshot(options?: SnapshotOptions): Record<string, Entry> {
    return snapshot(this.path, options);
  }

  /** Makes calls through `os` fail from now on. */
  inject(fault: Fault): InjectedFault {
    return this.#faults.inject(fault);
  }

  /** The names of the files that are open: through `os`, and on Linux by any code of this process. */
  openHandles(): string[] {
    const handles = new Map(this.#opened);
    const inside = asDirectory(this.path);
    for (const { name } of ifPossible(() => defaultOs.readDir("/proc/self/fd")) ?? []) {
      const target = ifPossible(() => defaultOs.readlink(`/proc/self/fd/${name}`));
      if (target?.startsWith(inside) && !this.#own.holds(Number(name)))
        handles.set(Number(name), target.slice(inside.length));
    }
    return [...handles.values()];
  }

  /** Throws if a file is still open. */
  checkHandles(): void {
    const names = this.openHandles();
    if (names.length > 0) throw new Error(`these files were never closed: ${names.join(", ")}`);
  }

  /** Closes the files opened through `os`, and removes the directory. Safe to call twice. */
  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    for (const fd of this.#opened.keys()) ifPossible(() => this.#own.close(fd));
    this.#opened.clear();
    this.#own.release();
    if (!this.#keep) removeScratch(this.path);
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

/**
 * Makes a real directory that holds `tree`.
 *
 * ```ts
 * using box = sandbox({ "logs/app.log": "started\n", "key.pem": file("secret", { mode: 0o600 }) });
 * ```
 */
export function sandbox(tree: Tree = {}, options: SandboxOptions = {}): Sandbox {
  const box = new Sandbox(options);
  try {
    box.lay(tree);
  } catch (error) {
    box.close();
    throw error;
  }
  return box;
}

import { type PathLike, toPath, wrongArgument } from "../base/arguments.js";
import { asDirectory, join } from "../base/paths.js";
import { Errno, errno, ifPossible } from "../kernel/errno.js";
import { intercept } from "../kernel/intercept.js";
import { linuxKernel } from "../kernel/linux/linux-kernel.js";
import { native } from "../kernel/linux/native.js";
import { defaultOs } from "../os/default-os.js";
import { PathError } from "../os/errors.js";
import { Os } from "../os/os.js";
import type { Supervision } from "../runtime/process/supervisor.js";
import { Skipped } from "../runtime/skipped.js";
import { ActiveFault, type Fault, type InjectedFault } from "../wrappers/fault-set.js";
import { faulty } from "../wrappers/faults.js";
import {
  type WorkingDirectoryKernel,
  withWorkingDirectory,
} from "../wrappers/working-directory.js";
import { type CrashPoint, sweepCrashes } from "./crash-sweep.js";
import { copyOfTree, layTree, snapshot, type SnapshotOptions } from "./fixtures.js";
import { killProgramsOf } from "./leftover-programs.js";
import { watchNodeFs, withoutFaults } from "./node-fs-faults.js";
import { type DiskOptions, makePrivateDisk, type PrivateDisk } from "./private-disk.js";
import { execIn, type ExecOptions, type ExecResult } from "./sandbox-exec.js";
import { becomeNobody, makeScratch, removeScratch, type ScratchOptions } from "./scratch.js";
import { neverFired } from "./script-faults.js";
import type { Entry, Tree } from "./tree.js";

/** How a sandbox is set up. */
export interface SandboxOptions extends ScratchOptions {
  /** A folder to copy into the sandbox first. */
  template?: PathLike;
  /** Whether the sandbox is the working directory of the process until it is closed. */
  chdir?: boolean;
  /** Whether root runs as user 65534 until the sandbox is closed, so that permissions apply. */
  unprivileged?: boolean;
  /** Called with the reason if this system forbids what the test needs. The call then throws. */
  skip?: (reason: string) => void;
}

/** A real directory for one test. */
export class Sandbox implements Disposable {
  /** The sandbox's absolute path. It has no symlinks, unless the sandbox is a disk. */
  readonly path: string;
  /** Go's `os` functions, working in the sandbox. */
  readonly os: Os;
  readonly #own: WorkingDirectoryKernel;
  readonly #faults: ActiveFault[] = [];
  /** The folders that faults reach: this one, and its disks. */
  readonly #roots: string[];
  readonly #opened = new Map<number, string>();
  readonly #options: SandboxOptions;
  readonly #disk: PrivateDisk | undefined;
  /** These run in reverse order when the sandbox is closed. */
  readonly #cleanUps: (() => void)[] = [];
  #watchesNodeFs = false;
  #hasRunPrograms = false;
  #isClosed = false;

  /** @internal */
  constructor(tree: Tree, options: SandboxOptions, disk?: PrivateDisk) {
    const { dir, template, chdir, unprivileged } = options;
    const copy = template === undefined ? {} : copyOfTree(toPath(template, "template"));
    this.path = disk?.path ?? makeScratch(dir);
    this.#roots = disk ? [disk.path, disk.alias] : [this.path];
    this.#options = options;
    this.#disk = disk;
    // The portable back end needs real paths, which a disk lacks.
    const kernel = disk ? linuxKernel(native().arch) : defaultOs.kernel;
    this.#own = withWorkingDirectory(kernel, this.path);
    const tracked = intercept(this.#own, (name, args, call) => {
      if (this.#isClosed) throw errno("EBADF");
      if (name === "close") this.#opened.delete(args[0] as number);
      const result = withoutFaults(() => call(...args));
      if (name === "openat") this.#opened.set(result as number, args[1] as string);
      return result;
    });
    this.os = new Os(faulty(tracked, () => this.#faults));
    try {
      if (chdir) {
        const before = process.cwd();
        process.chdir(this.path);
        this.#cleanUps.push(() => process.chdir(before));
      }
      if (unprivileged) this.#cleanUps.push(becomeNobody(this.path));
      this.lay(copy);
      this.lay(tree);
    } catch (error) {
      this.close();
      throw this.#reported(error);
    }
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

  /** Makes calls fail from now on: those of `os`, of programs that `exec` runs, and with `nodeFs` of `node:fs`. */
  inject(fault: Fault): InjectedFault {
    const active = new ActiveFault(fault);
    if (fault.nodeFs && !this.#watchesNodeFs) {
      const faults = (): ActiveFault[] => this.#faults.filter((each) => each.fault.nodeFs);
      this.#cleanUps.push(watchNodeFs({ faults, roots: () => this.#roots }));
      this.#watchesNodeFs = true;
    }
    this.#faults.push(active);
    return active;
  }

  /** Runs a program in the sandbox, with no shell. It does not reject if the program fails: see `status`. */
  async exec(
    program: string,
    args: readonly string[] = [],
    options: ExecOptions = {},
  ): Promise<ExecResult> {
    const faults = (options.faults ?? []).map((fault) => new ActiveFault(fault));
    const result = await this.#run(program, args, options, faults);
    const unused = neverFired(faults, result.stderr);
    if (unused) throw unused;
    return result;
  }

  /**
   * Kills a program before each of its changing system calls in turn, each time on the files that the
   * sandbox has now, and calls `check` after each kill and after one whole run. Rejects if `check`
   * throws or returns false. Returns the number of kills.
   */
  crashSweep(
    program: string,
    args: readonly string[],
    check: (crash: CrashPoint | undefined) => unknown,
    options: Omit<ExecOptions, "faults"> = {},
  ): Promise<number> {
    if (typeof check !== "function") throw wrongArgument("check", "a function", check);
    return sweepCrashes({
      folders: [this.path],
      check,
      run: async (fault, onKill) => {
        const { status, signal, stderr } = await this.#run(program, args, options, [fault], onKill);
        const ending = `${signal ? `signal: ${signal}` : `exit status ${status}`}\n${stderr}`;
        if (status !== 0)
          throw new PathError("exec", program, new Errno("ERR_EXIT_STATUS", ending.trimEnd()));
      },
    });
  }

  /** Makes a second sandbox on a real filesystem of its own. It is closed with this one. */
  disk(options: DiskOptions = {}): Sandbox {
    try {
      const box = new Sandbox(
        {},
        { skip: this.#options.skip },
        makePrivateDisk(this.path, options),
      );
      this.#roots.push(...box.#roots);
      this.#cleanUps.push(() => box.close());
      return box;
    } catch (error) {
      throw this.#reported(error);
    }
  }

  async #run(
    program: string,
    args: readonly string[],
    options: ExecOptions,
    more: ActiveFault[],
    onKill?: Supervision["onKill"],
  ): Promise<ExecResult> {
    if (!Array.isArray(args)) throw wrongArgument("args", "an array of strings", args);
    if (this.#isClosed) throw new PathError("exec", program, errno("EBADF"));
    const faults = [...this.#faults.filter(({ isRemoved }) => !isRemoved), ...more];
    const supervision = { faults, roots: this.#roots, onKill };
    try {
      return await execIn(this.path, [program, ...args], options, supervision, (cleanUp) => {
        if (!this.#hasRunPrograms) this.#cleanUps.push(() => killProgramsOf(this.path));
        this.#hasRunPrograms = true;
        this.#cleanUps.push(cleanUp);
      });
    } catch (error) {
      throw this.#reported(error);
    }
  }

  #reported(error: unknown): unknown {
    if (error instanceof Skipped) this.#options.skip?.(error.message);
    return error;
  }

  /** The names of the files that are open: through `os`, and on Linux by any code of this process. */
  openHandles(): string[] {
    const handles = new Map(this.#opened);
    const inside = asDirectory(this.#disk?.alias ?? this.path);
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

  /**
   * Closes the files opened through `os`, ends the faults and programs, and removes the directory.
   * `failed` is for `keep: "on-failure"`. Safe to call twice.
   */
  close({ failed = false }: { failed?: boolean } = {}): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    for (const cleanUp of this.#cleanUps.reverse()) cleanUp();
    for (const fd of this.#opened.keys()) ifPossible(() => this.#own.close(fd));
    this.#opened.clear();
    this.#own.release();
    for (const fault of this.#faults) {
      if (fault.hits > 0) continue;
      const advice = fault.fault.nodeFs ? "" : "; code that uses node:fs needs nodeFs: true";
      process.emitWarning(`the fault ${fault} never fired${advice}`, {
        code: "OSFILE_FAULT_UNUSED",
      });
    }
    const { keep } = this.#options;
    if (this.#disk) this.#disk.release();
    else if (keep === "on-failure" && failed) process.stderr.write(`osfile: kept ${this.path}\n`);
    else if (keep === "on-failure" || !keep) removeScratch(this.path);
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
  return new Sandbox(tree, options);
}

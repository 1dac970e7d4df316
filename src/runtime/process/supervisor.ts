// Runs a program whose system calls on files wait for this process to answer them. That is how
// faults and `--trace-exec` reach any program, and its children.
import type { ChildProcess, SpawnOptions } from "node:child_process";
import { startsWithPath } from "../../base/paths.js";
import { now, takeTurn } from "../../base/work.js";
import { changesFile } from "../../kernel/call-kinds.js";
import { flagNames, POLLIN } from "../../kernel/constants.js";
import { ERRNO_TABLE } from "../../kernel/errno-table.js";
import { codeOf, type Errno, errno, errnoOfNumber, hasCode } from "../../kernel/errno.js";
import type { DescriptorSocket } from "../../kernel/linux/descriptor-socket.js";
import { type FileSyscall, fileSyscalls } from "../../kernel/linux/file-syscalls.js";
import { HeldCall } from "../../kernel/linux/held-call.js";
import { native } from "../../kernel/linux/native.js";
import { Listener } from "../../kernel/linux/seccomp.js";
import { ifNodeCan } from "../../kernel/portable/node-values.js";
import { type ActiveFault, type Attempt, decide, type Verdict } from "../../wrappers/fault-set.js";
import { quote, type TracedCall } from "../../wrappers/trace.js";
import { Skipped } from "../skipped.js";
import { startHelper, type Streams } from "./helper.js";
import { withRealUser } from "./spawn.js";
import { killWithDescendants } from "./time-limit.js";

export interface Supervision {
  faults: readonly ActiveFault[];
  /** The folders that the faults reach. A trace has every call in them, and the changes elsewhere. */
  roots: readonly string[];
  trace?(call: TracedCall): void;
  /** Told of the call at which a fault killed the program. */
  onKill?(call: string, paths: string[]): void;
}

const SLICE_MS = 5;
/** For each way to copy inside the kernel, the error after which programs read and write instead. */
const REFUSALS: Record<string, string> = { copy_file_range: "ENOSYS", ioctl: "ENOTSUP" };

const failWith = (code: string): number => -(ERRNO_TABLE.find((row) => row[1] === code)?.[0] ?? 5);

export class Supervisor {
  readonly child: ChildProcess;
  /** Resolves once the program and all that it has started have ended, or after `stop`. */
  readonly ended: Promise<void>;
  /** Why the program could not be started. Read it after the child's exit. */
  startError: Errno | undefined;
  /** Why a fault could not be applied. The program has then been killed. */
  failure: unknown;
  private readonly syscalls: Map<number, FileSyscall>;
  private readonly listener: Listener;
  /** Open until the helper has become the program. Its calls before that do not count. */
  private socket: DescriptorSocket | undefined;
  private isKilled = false;
  private isStopped = false;

  /** Throws `Skipped` where the system forbids this. */
  constructor(
    words: readonly string[],
    { env, ...options }: SpawnOptions & { stdio: Streams },
    private readonly supervision: Supervision,
  ) {
    const { faults, trace } = supervision;
    this.syscalls = fileSyscalls(process.arch === "arm64" ? "arm64" : "x64");
    const numbers = [...this.syscalls]
      .filter(([, { kind }]) => trace || faults.some((fault) => fault.concerns(kind)))
      .map(([number]) => number);
    const descriptors = [...options.stdio.keys()].filter(
      (fd) => fd < 3 || options.stdio[fd] !== "ignore",
    );
    const helper = startHelper(
      "a program's system calls cannot be intercepted here",
      { job: "program", numbers, descriptors },
      { ...options, input: JSON.stringify({ words, env }) },
    );
    this.child = helper.child;
    this.socket = helper.socket;
    this.listener = new Listener(helper.descriptor);
    this.child.on("exit", () => this.noteStart());
    this.ended = this.serve();
  }

  /** Stops answering. In whatever still runs, the calls that were held fail with ENOSYS. */
  stop(): void {
    this.isStopped = true;
  }

  private async serve(): Promise<void> {
    // A test's fake timers leave this one alone.
    const { setTimeout } = process.getBuiltinModule("node:timers/promises");
    try {
      for (let isBusy = true; !this.isStopped;) {
        await (isBusy ? takeTurn() : setTimeout(1, undefined, { ref: this.isAwaited() }));
        isBusy = false;
        for (const end = now() + SLICE_MS; now() < end; isBusy = true) {
          const events = native().eventsOf(this.listener.fd, isBusy ? 1 : 0);
          if (events === 0) break;
          if (!(events & POLLIN)) return;
          this.answerNext();
        }
      }
    } catch (error) {
      this.failure = error;
      killWithDescendants(this.child, "SIGKILL");
    } finally {
      native().close(this.listener.fd);
    }
  }

  /** Only a trace and a crash sweep wait for what the program has left running. */
  isAwaited(): boolean {
    return (this.supervision.trace ?? this.supervision.onKill) !== undefined;
  }

  private noteStart(): void {
    const { socket } = this;
    if (!socket || !native().eventsOf(socket.fd, 0)) return;
    const code = String(socket.receive().bytes);
    if (code) this.startError = errno(code);
    socket.close();
    this.socket = undefined;
  }

  private answerNext(): void {
    const notification = this.listener.receive();
    if (!notification) return;
    this.noteStart();
    if (this.socket || this.startError) return this.listener.answer(notification);
    const call = new HeldCall(this.syscalls.get(notification.number)!, notification);
    if (this.isKilled) return this.kill(call);
    const { kind, name } = call.syscall;
    const size = kind === "write" ? call.size() : undefined;
    const attempt = { kind, paths: call.paths(), flags: call.flags(), size };
    const verdict = decide(this.supervision.faults, attempt, this.supervision.roots);
    if (verdict?.action === "kill") {
      this.trace(call, attempt);
      this.supervision.onKill?.(name, attempt.paths);
      return this.kill(call);
    }
    const result = verdict && this.resultOf(call, attempt, verdict);
    this.trace(call, attempt, result);
    this.listener.answer(notification, result);
  }

  private resultOf(call: HeldCall, { size }: Attempt, verdict: Verdict): number | undefined {
    if (verdict.action === "fail") return failWith(verdict.code);
    if (verdict.action !== "shorten") return failWith(REFUSALS[call.syscall.name] ?? "EINVAL");
    if (call.syscall.name === "fallocate") return failWith("ENOTSUP");
    if (verdict.bytes === size) return undefined;
    try {
      return withRealUser(() => call.writePart(verdict.bytes));
    } catch (error) {
      if (hasCode(error, "EPERM", "ENOSYS"))
        throw new Skipped("a program's write cannot be shortened here: pidfd_getfd is refused");
      return failWith(codeOf(error) ?? "EIO");
    }
  }

  /** The first process dies first, so that it cannot react to the death of a child. */
  private kill({ thread }: HeldCall): void {
    this.isKilled = true;
    killWithDescendants(this.child, "SIGKILL");
    // The id is 0 for a caller that this process cannot see, and 0 would name the process group.
    if (thread > 0) ifNodeCan(() => process.kill(thread, "SIGKILL"));
  }

  /** seccomp shows a call before it runs, so its result is known only if a fault has set it. */
  private trace(call: HeldCall, { kind, paths, flags, size }: Attempt, result?: number): void {
    const { trace, roots } = this.supervision;
    if (!trace) return;
    const isChange = kind === "copy" || changesFile(kind, flags);
    const isShown = (path: string): boolean =>
      roots.some((root) => startsWithPath(path, root)) ||
      (isChange && path !== "" && !path.startsWith("/dev/"));
    if (!paths.some(isShown)) return;
    const args = paths.map(quote);
    if (flags !== undefined) args.push(flagNames(flags).join("|"));
    if (Number.isFinite(size)) args.push(`${size}`);
    const error = result !== undefined && result < 0 ? errnoOfNumber(-result) : undefined;
    trace({
      call: call.syscall.name,
      args,
      result: `${error ? -1 : (result ?? "?")}`,
      error,
      pid: call.thread,
    });
  }
}

// Finds out whether a signal went to this process alone or to its whole process group, as those of
// a terminal do. Node does not say who sent a signal.
import type { ChildProcess } from "node:child_process";
import { O_NONBLOCK, O_RDONLY } from "../../kernel/constants.js";
import { ifPossible } from "../../kernel/errno.js";
import { inSlices, now, pendingSignals } from "../../base/work.js";
import { defaultOs } from "../../os/default-os.js";

/** Who got a signal: the whole process group, or this process alone. */
export type Recipient = "group" | "process" | "unknown";

/** Echoes a line for each line read, until a signal kills it. The trap prevents a core dump. */
const PROBE_SCRIPT = "trap 'exit 131' QUIT; while read line; do echo; done";
const PROBE_QUIT_CODE = 131;
/** How long a probe may take to answer, and how recent its death must be to explain a signal. */
const PROBE_TIMEOUT_MS = 1000;

export function hasControllingTerminal(): boolean {
  const terminal = ifPossible(() => defaultOs.openFile("/dev/tty", O_RDONLY | O_NONBLOCK, 0));
  terminal?.close();
  return terminal !== undefined;
}

/** Returns a process's group and its terminal's foreground group; undefined if it has exited. */
function groupsOf(pid: number): { own: string; foreground: string } | undefined {
  let own: string | undefined;
  let foreground: string | undefined;
  if (process.platform === "linux") {
    const stat = ifPossible(() => defaultOs.readFile(`/proc/${pid}/stat`))?.toString() ?? "";
    // The fields follow the program's name, which may hold spaces and parentheses.
    [, , own, , , foreground] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  } else {
    const { spawnSync } = process.getBuiltinModule("node:child_process");
    const { stdout } = spawnSync("/bin/ps", ["-o", "pgid=", "-o", "tpgid=", "-p", `${pid}`]);
    [own, foreground] = (stdout?.toString() ?? "").trim().split(/\s+/);
  }
  return own && foreground ? { own, foreground } : undefined;
}

/** Whether the terminal sends its Ctrl-C to this process. */
export function isInForeground(): boolean {
  const groups = groupsOf(process.pid);
  return groups !== undefined && groups.own === groups.foreground;
}

/** Whether a child has moved to another process group, as `setsid` and `timeout` do. */
export function hasLeftGroup(pid: number): boolean {
  const groups = groupsOf(pid);
  return groups !== undefined && groups.own !== groupsOf(process.pid)?.own;
}

/**
 * An idle shell in this process group. A signal sent to the group kills it, while a signal sent to
 * this process alone does not, which tells the two apart.
 */
export class GroupProbe {
  /** Resolves once the probe is ready to classify signals. */
  readonly started: Promise<void>;
  private isStarted = false;
  private child: ChildProcess | undefined;
  private end: { signal: NodeJS.Signals | null; time: number } | undefined;
  private wake = (): void => {};

  constructor() {
    this.started = this.start();
  }

  get hasEnded(): boolean {
    return this.end !== undefined;
  }

  private async start(): Promise<void> {
    const onEnd = (code: number | null, signal: NodeJS.Signals | null): void => {
      this.end = { signal: code === PROBE_QUIT_CODE ? "SIGQUIT" : signal, time: now() };
      this.wake();
    };
    try {
      const { spawn } = process.getBuiltinModule("node:child_process");
      const stdio = ["pipe", "pipe", "ignore"] as const;
      this.child = spawn("/bin/sh", ["-c", PROBE_SCRIPT], { stdio: [...stdio], cwd: "/", env: {} });
      this.child.on("exit", onEnd).on("error", () => onEnd(null, null));
      this.child.stdin?.on("error", () => {});
      this.child.stdout?.on("error", () => {}).on("data", () => this.wake());
    } catch {
      onEnd(null, null);
    }
    // Signals from before the probe existed may still be queued.
    await inSlices(pendingSignals());
    this.isStarted = true;
  }

  /** Who got the signal that this process has just received. Ask about one signal at a time. */
  async recipientOf(signal: NodeJS.Signals): Promise<Recipient> {
    const wasStarted = this.isStarted;
    this.child?.stdin?.write("\n");
    const hasAnswered = await this.nextEvent();
    const { end } = this;
    if (!end) return wasStarted && hasAnswered ? "process" : "unknown";
    return end.signal === signal && now() - end.time < PROBE_TIMEOUT_MS ? "group" : "unknown";
  }

  /** Kills the probe and waits for its exit, so that it is not left as a zombie. */
  async close(): Promise<void> {
    if (this.child?.pid !== undefined) this.child.kill("SIGKILL");
    await this.nextEvent();
  }

  /** Waits until the probe answers or has ended. False after a time-out. */
  private nextEvent(): Promise<boolean> {
    if (this.end) return Promise.resolve(true);
    return new Promise((resolve) => {
      // After a long system call, the timer can fire before a waiting answer has been read.
      const timer = setTimeout(() => setImmediate(resolve, false), PROBE_TIMEOUT_MS);
      this.wake = (): void => {
        clearTimeout(timer);
        resolve(true);
      };
    });
  }
}

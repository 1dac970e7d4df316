// Handles this process's signals: receives them, forwards them to child programs, and re-raises
// SIGINT at exit. docs/safety.md states the rules.
import type { ChildProcess } from "node:child_process";
import { O_RDWR, S_IFCHR } from "../../kernel/constants.js";
import { ifPossible } from "../../kernel/errno.js";
import { typeOf } from "../../kernel/kernel.js";
import { IS_WINDOWS } from "../../base/paths.js";
import { now, takeTurn } from "../../base/work.js";
import { defaultOs } from "../../os/default-os.js";
import { isTerminal } from "../output/channel.js";
import { exitCodeOfSignal, Interrupted } from "./interrupted.js";
import {
  GroupProbe,
  hasControllingTerminal,
  hasLeftGroup,
  isInForeground,
  type Recipient,
} from "./process-group.js";

export interface Signals {
  /** Aborted by the first signal, to stop the work. */
  stop: AbortSignal;
  /** Aborted by a second signal, to stop the clean-up as well. */
  force: AbortSignal;
  /** Aborts `stop` and `force`. Undefined in the library, which installs no signal handlers. */
  handler?: SignalHandler;
}

/** The signals that stop a run. */
const STOPPING: readonly NodeJS.Signals[] = ["SIGINT", "SIGTERM", "SIGHUP"];
/** The signals that are handled only while a program runs, in order to forward them. */
const FOR_PROGRAMS: readonly NodeJS.Signals[] = IS_WINDOWS
  ? []
  : ["SIGQUIT", "SIGUSR1", "SIGUSR2", "SIGALRM"];

/** A repeat this soon is a duplicate: timeout(1) and a closing terminal send their signal twice. */
const DUPLICATE_MS = 250;
/** For this long after a Ctrl-C, a SIGINT to this process alone is a wrapper's copy of it. */
const WRAPPER_COPY_MS = 5000;
/** The probe starts after this delay, so that a short run with no program never spawns one. */
const PROBE_DELAY_MS = 50;

/** A received signal, and the state of the run when it arrived. */
interface Delivery {
  signal: NodeJS.Signals;
  time: number;
  programs: ChildProcess[];
  /** The run had already been told to stop. */
  wasStopping: boolean;
  /** The signal interrupted one step of `osfile shell`, instead of the whole run. */
  wasDiverted: boolean;
}

/**
 * The fallback without a probe: SIGINT and SIGQUIT count as typed if this process is in the
 * foreground of a terminal.
 */
function looksTyped(signal: NodeJS.Signals): boolean {
  if (signal !== "SIGINT" && signal !== "SIGQUIT") return false;
  const { isatty } = process.getBuiltinModule("node:tty");
  return [0, 1, 2].some((fd) => isatty(fd)) && isInForeground();
}

/**
 * Replaces standard streams whose terminal has hung up with /dev/null. At exit Node restores the
 * terminal's settings, and aborts if the terminal is gone; it skips a stream that was replaced.
 */
export function replaceDeadTerminals(): void {
  for (const file of [defaultOs.stdin, defaultOs.stdout, defaultOs.stderr]) {
    ifPossible(() => {
      if (typeOf(file.stat().sys) !== S_IFCHR || isTerminal(file)) return;
      file.close();
      // The open reuses the descriptor that was just closed.
      defaultOs.openFile("/dev/null", O_RDWR, 0);
    });
  }
}

/** Owns the signals of this process, from its construction until `prepareExit`. */
export class SignalHandler {
  readonly signals: Signals;
  private readonly stopper = new AbortController();
  private readonly forcer = new AbortController();
  private readonly programs = new Set<ChildProcess>();
  /** For each signal, its last delivery that was not a duplicate. */
  private readonly latest = new Map<NodeJS.Signals, { time: number; isCtrlC: boolean }>();
  /** Deliveries are examined one at a time, since each one queries the probe. */
  private queue: Promise<void> = Promise.resolve();
  /** The newest delivery in the queue, until it is examined. */
  private waiting: Delivery | undefined;
  private readonly hasTerminal = hasControllingTerminal();
  private probe: GroupProbe | undefined;
  /** Undefined until the first program, the first signal or `PROBE_DELAY_MS`. */
  private usesProbe: boolean | undefined;
  private onInterrupt: (() => void) | undefined;
  /** The Ctrl-C that stopped the run. */
  private ctrlC: Delivery | undefined;

  constructor() {
    this.signals = { stop: this.stopper.signal, force: this.forcer.signal, handler: this };
    for (const signal of STOPPING) process.on(signal, this.receive);
    setTimeout(() => this.startProbe(), PROBE_DELAY_MS).unref();
  }

  /**
   * Makes SIGINT call `onInterrupt` instead of stopping the run. Returns a function to undo that.
   */
  divertInterrupts(onInterrupt: () => void): () => void {
    this.onInterrupt = onInterrupt;
    return () => {
      this.onInterrupt = undefined;
    };
  }

  /** Await this before starting a program, so that the probe is ready. */
  async prepareProgram(): Promise<void> {
    await this.queue;
    this.startProbe();
    await this.probe?.started;
  }

  /** Forwards signals to a program. Returns a function that stops the forwarding. */
  forwardTo(program: ChildProcess): () => void {
    this.programs.add(program);
    if (this.programs.size === 1)
      for (const signal of FOR_PROGRAMS) process.on(signal, this.receive);
    return () => {
      this.programs.delete(program);
      if (this.programs.size === 0)
        for (const signal of FOR_PROGRAMS) process.off(signal, this.receive);
    };
  }

  /**
   * After a Ctrl-C, makes the coming `process.exit` die by SIGINT. If a command exits normally,
   * with any code, a shell assumes that it handled the Ctrl-C, and continues its script.
   */
  async prepareExit(exitCode: number): Promise<void> {
    // Let the event loop deliver any signal that arrived during the last slice of work.
    await takeTurn();
    await this.queue;
    const wasBrief = this.usesProbe === undefined;
    if (!wasBrief) process.once("exit", replaceDeadTerminals);
    this.usesProbe = false;
    await this.probe?.close();
    const { ctrlC } = this;
    if (!ctrlC) return;
    // A program under `lock` that handled the Ctrl-C keeps its own exit code.
    if (ctrlC.programs.length > 0 && exitCode !== exitCodeOfSignal("SIGINT")) return;
    process.once("exit", () => {
      process.removeAllListeners("SIGINT");
      process.kill(process.pid, "SIGINT");
    });
  }

  private startProbe(): void {
    this.usesProbe ??= this.hasTerminal;
    if (this.usesProbe && (!this.probe || this.probe.hasEnded)) this.probe = new GroupProbe();
  }

  /** Stops the work at once. `examine` later does whatever depends on who sent the signal. */
  private readonly receive = (signal: NodeJS.Signals): void => {
    const onInterrupt = signal === "SIGINT" ? this.onInterrupt : undefined;
    const delivery: Delivery = {
      signal,
      time: now(),
      programs: [...this.programs],
      wasStopping: this.stopper.signal.aborted,
      wasDiverted: onInterrupt !== undefined,
    };
    // Repeats that wait for their turn merge, so a key that is held down builds no backlog.
    if (delivery.wasStopping && this.waiting?.wasStopping && this.waiting.signal === signal) {
      this.waiting.time = delivery.time;
      return;
    }
    this.waiting = delivery;
    this.queue = this.queue.then(() => this.examine(delivery));
    if (onInterrupt) onInterrupt();
    else if (STOPPING.includes(signal)) this.stopper.abort(new Interrupted(signal));
  };

  private async examine(delivery: Delivery): Promise<void> {
    if (this.waiting === delivery) this.waiting = undefined;
    const { signal, time, programs } = delivery;
    const recipient = (await this.probe?.recipientOf(signal)) ?? "unknown";
    this.startProbe();
    if (this.isDuplicate(delivery, recipient)) return;

    const reachedGroup = recipient === "unknown" ? looksTyped(signal) : recipient === "group";
    const isCtrlC = signal === "SIGINT" && reachedGroup && isInForeground();
    // A Windows console sends its events to every program, and `kill` there would end one at once.
    for (const program of programs) {
      const { pid } = program;
      if (pid !== undefined && !IS_WINDOWS && (!reachedGroup || hasLeftGroup(pid)))
        program.kill(signal);
    }
    if (!STOPPING.includes(signal)) return;
    this.latest.set(signal, { time, isCtrlC });
    if (delivery.wasDiverted) return;
    if (isCtrlC) this.ctrlC ??= delivery;
    if (delivery.wasStopping) this.forcer.abort(new Interrupted(signal));
  }

  private isDuplicate({ signal, time }: Delivery, recipient: Recipient): boolean {
    const previous = this.latest.get(signal);
    if (!previous) return false;
    const mayBeCopy = previous.isCtrlC && recipient !== "group";
    return time - previous.time < (mayBeCopy ? WRAPPER_COPY_MS : DUPLICATE_MS);
  }
}

/**
 * Forwards signals to a program, and returns a function that stops the forwarding. If `stop` aborts
 * for a reason other than a signal, such as a lost lock, the program gets SIGTERM.
 */
export function forwardSignals(
  program: ChildProcess,
  { handler }: Signals,
  stop: AbortSignal,
): () => void {
  function onAbort(): void {
    // For a program that could not be started, Node would signal this whole process group.
    if (program.pid !== undefined && !(stop.reason instanceof Interrupted)) program.kill("SIGTERM");
  }
  const stopForwarding = handler?.forwardTo(program);
  stop.addEventListener("abort", onAbort);
  return () => {
    stopForwarding?.();
    stop.removeEventListener("abort", onAbort);
  };
}

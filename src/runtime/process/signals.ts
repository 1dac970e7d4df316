// Takes this process's signals, passes them on to programs, and ends the process by them.
// docs/safety.md states the rules.
import type { ChildProcess } from "node:child_process";
import { O_RDWR, S_IFCHR } from "../../kernel/constants.js";
import { ifPossible } from "../../kernel/errno.js";
import { typeOf } from "../../kernel/kernel.js";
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
  /** Stops the work. */
  stop: AbortSignal;
  /** Stops the cleaning up after it too. */
  force: AbortSignal;
  /** What aborts the two. The library has none, for it leaves the process's signals alone. */
  handler?: SignalHandler;
}

/** These stop a run. */
const STOPPING: readonly NodeJS.Signals[] = ["SIGINT", "SIGTERM", "SIGHUP"];
/** These are taken only while a program runs, to be passed on to it. */
const FOR_PROGRAMS: readonly NodeJS.Signals[] = ["SIGQUIT", "SIGUSR1", "SIGUSR2", "SIGALRM"];

/** A repeat this soon is a duplicate: timeout(1) and a closing terminal send their signal twice. */
const DUPLICATE_MS = 250;
/** For this long after a Ctrl-C, a SIGINT to this process alone is a wrapper's copy of it. */
const WRAPPER_COPY_MS = 5000;
/** A run that ends sooner, and runs no program, does not pay for a probe. */
const PROBE_DELAY_MS = 50;

/** One signal, and what was going on when it came. */
interface Delivery {
  signal: NodeJS.Signals;
  time: number;
  programs: ChildProcess[];
  /** The run had already been told to stop. */
  wasStopping: boolean;
  /** It ended a step of the shell, and not the run. */
  wasDiverted: boolean;
}

/** Where no probe can tell, a signal that has a key is taken to come from a terminal that is in use. */
function looksTyped(signal: NodeJS.Signals): boolean {
  if (signal !== "SIGINT" && signal !== "SIGQUIT") return false;
  const { isatty } = process.getBuiltinModule("node:tty");
  return [0, 1, 2].some((fd) => isatty(fd)) && isInForeground();
}

/** Node restores its terminal as it exits, and aborts if that has hung up. It skips a replaced stream. */
export function replaceDeadTerminals(): void {
  for (const file of [defaultOs.stdin, defaultOs.stdout, defaultOs.stderr]) {
    ifPossible(() => {
      if (typeOf(file.stat().sys) !== S_IFCHR || isTerminal(file)) return;
      file.close();
      // This takes the descriptor that has just become free.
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
  /** The last signal of each name that was no duplicate. */
  private readonly latest = new Map<NodeJS.Signals, { time: number; isCtrlC: boolean }>();
  /** Deliveries are examined one after another, since each asks the probe. */
  private queue: Promise<void> = Promise.resolve();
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

  /** Until the function that it returns is called, SIGINT calls `onInterrupt` and stops no run. */
  divertInterrupts(onInterrupt: () => void): () => void {
    this.onInterrupt = onInterrupt;
    return () => (this.onInterrupt = undefined);
  }

  /** Must settle before a program is started. */
  async prepareProgram(): Promise<void> {
    await this.queue;
    this.startProbe();
    await this.probe?.started;
  }

  /** Passes signals on to a program, until the function that it returns is called. */
  passOnTo(program: ChildProcess): () => void {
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
   * After a Ctrl-C, makes the coming `process.exit` end by SIGINT. A shell goes on with its script
   * if a command exits, whatever the code, for it takes the Ctrl-C to have been handled.
   */
  async prepareExit(exitCode: number): Promise<void> {
    // A signal that came during the last slice of work is still to be received.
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

  /** Stops the work at once. What depends on who sent the signal follows in `examine`. */
  private readonly receive = (signal: NodeJS.Signals): void => {
    const onInterrupt = signal === "SIGINT" ? this.onInterrupt : undefined;
    const delivery: Delivery = {
      signal,
      time: now(),
      programs: [...this.programs],
      wasStopping: this.stopper.signal.aborted,
      wasDiverted: onInterrupt !== undefined,
    };
    this.queue = this.queue.then(() => this.examine(delivery));
    if (onInterrupt) onInterrupt();
    else if (STOPPING.includes(signal)) this.stopper.abort(new Interrupted(signal));
  };

  private async examine(delivery: Delivery): Promise<void> {
    const { signal, time, programs } = delivery;
    const recipient = (await this.probe?.recipientOf(signal)) ?? "unknown";
    this.startProbe();
    if (this.isDuplicate(delivery, recipient)) return;

    const reachedGroup = recipient === "unknown" ? looksTyped(signal) : recipient === "group";
    const isCtrlC = signal === "SIGINT" && reachedGroup && isInForeground();
    for (const program of programs) {
      const { pid } = program;
      if (pid !== undefined && (!reachedGroup || hasLeftGroup(pid))) program.kill(signal);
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
 * Passes signals on to a program, until the function that it returns is called. If `stop` aborts
 * for another reason than a signal, such as a lost lock, the program gets SIGTERM.
 */
export function forwardSignals(
  program: ChildProcess,
  { handler }: Signals,
  stop: AbortSignal,
): () => void {
  function onAbort(): void {
    if (!(stop.reason instanceof Interrupted)) program.kill("SIGTERM");
  }
  const stopPassingOn = handler?.passOnTo(program);
  stop.addEventListener("abort", onAbort);
  return () => {
    stopPassingOn?.();
    stop.removeEventListener("abort", onAbort);
  };
}

import type { Kernel } from "../../kernel/kernel.js";
import type { Invocation, Outcome, StepCommand } from "../command.js";
import type { Context, StepContext } from "../context.js";
import type { Settings } from "../options/global.js";
import { Output } from "../output/output.js";
import type { Signals } from "../process/signals.js";
import type { TestScript } from "../test-script.js";
import { FilesystemView } from "./filesystem-view.js";
import { type RecoveryPolicy, SessionJournals } from "./journals.js";
import { SessionLocks } from "./locks.js";
import { SessionPrograms } from "./programs.js";
import { Scheduler } from "./scheduler.js";

/** One run of osfile: the parts that its commands share, and the contexts that they are given. */
export class Session {
  readonly output: Output;
  readonly signals: Signals;
  readonly settings: Settings;
  readonly view: FilesystemView;
  readonly journals: SessionJournals;
  readonly locks: SessionLocks;
  readonly programs: SessionPrograms;
  readonly scheduler: Scheduler;

  /** `kernel` is the system's kernel, already wrapped for `--trace` and `--dry-run`. */
  constructor(
    private readonly invocation: Invocation,
    kernel: Kernel,
    policy: RecoveryPolicy,
  ) {
    const lostLock = new AbortController();
    const stop = AbortSignal.any([invocation.signals.stop, lostLock.signal]);
    this.signals = { ...invocation.signals, stop };
    this.settings = invocation.settings;
    this.output = invocation.output;
    this.view = new FilesystemView(invocation, kernel, policy === "required");
    this.journals = new SessionJournals(invocation, this.view, policy);
    this.locks = new SessionLocks(invocation, this.view, this.journals, lostLock);
    this.scheduler = new Scheduler(invocation, this.view, this.journals);
    this.programs = new SessionPrograms(invocation, this.view, this.journals, this.signals);
  }

  /** Runs a command. Most finish within their first time slice, and then return no promise. */
  execute(command: StepCommand, args: never, step: StepContext): Outcome | Promise<Outcome> {
    return this.scheduler.execute(command, args, this.contextFor(step));
  }

  get script(): TestScript | undefined {
    return this.invocation.script;
  }

  private contextFor(step: StepContext): Context {
    const { settings } = this;
    return {
      os: this.view.os,
      messages: this.output,
      lock: (paths, options) => this.locks.take(paths, options),
      runProgram: (words, options = {}) => this.programs.run(words, step, options),
      startProgram: (words, options) => this.programs.start(words, step, options),
      waitForPrograms: (ids) => this.programs.wait(ids, step),
      killPrograms: (ids, signal) => this.programs.kill(ids, signal),
      tempDir: settings.root === undefined ? (this.invocation.tempDir ?? "") : ".",
      script: this.invocation.script,
      removeTemporary: (path) => this.journals.removeTemporary(path),
      keepsRemoved: settings.undoable === true,
      now: () => (this.invocation.now ??= Date.now()),
      // Adding properties after a spread is far slower in V8, and this runs for every step.
      ...step,
    };
  }
}

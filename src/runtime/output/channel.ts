import type { Writer } from "../../io/interfaces.js";
import { S_IFCHR } from "../../kernel/constants.js";
import { hasCode, ifPossible } from "../../kernel/errno.js";
import { typeOf } from "../../kernel/kernel.js";
import { encode } from "../../base/utf8.js";
import type { Work } from "../../base/work.js";
import { File } from "../../os/file.js";
import { writeAll } from "../../os/transfer.js";
import { Interrupted } from "../process/interrupted.js";

const DEV_NULL = 0x103;
const FULL = 65536;
const SPARE_SIZE = 8 * FULL;
const spares: Buffer[] = [];

export function isTerminal(file: File): boolean {
  // Loading node:tty takes milliseconds, which a pipe, a file or /dev/null need not pay.
  const stat = ifPossible(() => file.stat().sys);
  if (!stat || typeOf(stat) !== S_IFCHR) return false;
  if (process.platform === "linux" && stat.rdev === DEV_NULL) return false;
  return process.getBuiltinModule("node:tty").isatty(file.fd());
}

/** A buffered output stream: standard output, standard error, or a writer that replaces one. */
export class Channel {
  private pending = "";
  private terminal: boolean | undefined;
  private failure: unknown;
  private hasThrown = false;

  constructor(readonly writer: Writer) {}

  get isTerminal(): boolean {
    return (this.terminal ??= this.writer instanceof File && isTerminal(this.writer));
  }

  get isFull(): boolean {
    return this.pending.length >= FULL;
  }

  get isEmpty(): boolean {
    return this.pending === "";
  }

  add(text: string): void {
    this.pending += text;
  }

  get isBroken(): boolean {
    return hasCode(this.failure, "EPIPE");
  }

  /** Writes the pending text and then `bytes`, yielding while a slow reader catches up. */
  *write(bytes?: Uint8Array): Work {
    const text = this.pending;
    this.pending = "";
    // Reuse a buffer, because fresh memory costs page faults. It leaves the pool while in use,
    // since another write may start during a wait.
    const isLarge = text.length >= FULL && text.length * 3 <= SPARE_SIZE && text.isWellFormed();
    const spare = isLarge ? (spares.pop() ?? Buffer.allocUnsafeSlow(SPARE_SIZE)) : undefined;
    try {
      for (const data of [spare?.subarray(0, spare.write(text)) ?? encode(text), bytes]) {
        if (!data?.length || this.failure) continue;
        if (this.writer instanceof File) yield* writeAll(this.writer, data);
        else this.writer.write(data);
      }
      if (spare) spares.push(spare);
    } catch (error) {
      this.failure = error;
    }
  }

  /**
   * Like `write`, but throws a write error. It throws only once, so that clean-up can still run.
   */
  *flush(bytes?: Uint8Array): Work {
    yield* this.write(bytes);
    if (!this.failure || this.hasThrown) return;
    this.hasThrown = true;
    throw this.isBroken ? new Interrupted("SIGPIPE") : this.failure;
  }
}

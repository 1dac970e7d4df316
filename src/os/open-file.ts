import type { Reader, Writer } from "../io/interfaces.js";
import type { Kernel } from "../kernel/kernel.js";
import type { FileInfo } from "./file-info.js";

/**
 * The part of `File` that `transfer.ts` needs. It avoids an import cycle, as `File` uses that
 * module.
 */
export interface OpenFile extends Reader, Writer {
  readonly kernel: Kernel;
  readonly flags: number;
  name(): string;
  fd(): number;
  stat(): FileInfo;
  call<T>(op: string, call: (fd: number) => T): T;
}

// Reads the arguments of another process's system call, while seccomp holds it.
import fs from "node:fs";
import { clean } from "../../base/paths.js";
import { decode } from "../../base/utf8.js";
import { AT_FDCWD, O_CREATE, O_TRUNC, O_WRONLY } from "../constants.js";
import { ifNodeCan } from "../portable/node-values.js";
import type { FileSyscall } from "./file-syscalls.js";
import { native } from "./native.js";
import type { Notification } from "./seccomp.js";

const PATH_MAX = 4096;
const IOV_MAX = 1024;

const asInt = (argument: bigint): number => Number(BigInt.asIntN(32, argument));

export class HeldCall {
  readonly thread: number;
  private readonly args: bigint[];

  constructor(
    readonly syscall: FileSyscall,
    { thread, args }: Notification,
  ) {
    this.thread = thread;
    this.args = args;
  }

  /** The absolute paths of the call's files. A copy has its source first. A pipe has the empty string. */
  paths(): string[] {
    const { name, operands } = this.syscall;
    const paths = [...operands].flatMap((letter, i) => {
      if (letter === "f") return this.pathOf(asInt(this.args[i]!));
      if (letter !== "p") return [];
      const bytes = this.memory(this.args[i]!, PATH_MAX);
      const path = decode(bytes, 0, Math.max(bytes.indexOf(0), 0));
      if (path.startsWith("/")) return clean(path);
      const dir = this.pathOf(operands[i - 1] === "d" ? asInt(this.args[i - 1]!) : AT_FDCWD);
      return dir && clean(`${dir}/${path}`);
    });
    return name === "sendfile" || name === "ioctl" ? paths.reverse() : paths;
  }

  /** The flags of an open. */
  flags(): number | undefined {
    const { name, kind, operands } = this.syscall;
    if (kind !== "open") return undefined;
    if (name === "creat") return O_WRONLY | O_CREATE | O_TRUNC;
    const argument = this.args[operands.length]!;
    if (name !== "openat2") return asInt(argument);
    return Buffer.concat([this.memory(argument, 4)], 4).readInt32LE();
  }

  /** How many bytes a write has. */
  size(): number {
    if (this.syscall.name === "fallocate") return Infinity;
    return this.pieces().reduce((sum, [, length]) => sum + length, 0);
  }

  /** Writes the first `count` bytes of a write to the caller's own open file. Returns how many it wrote. */
  writePart(count: number): number {
    const { bind, bindSyscall, close } = native();
    let room = count;
    const data = Buffer.concat(
      this.pieces().map(([address, length]) => {
        const piece = this.memory(address, Math.min(length, room));
        room -= piece.length;
        return piece;
      }),
    );
    const pid = /^Tgid:\s*(\d+)/m.exec(
      fs.readFileSync(`/proc/${this.thread}/status`, "latin1"),
    )![1];
    const pidfd = bindSyscall("pidfd_open", "ii")(Number(pid), 0);
    let fd: number | undefined;
    try {
      fd = bindSyscall("pidfd_getfd", "iii")(pidfd, asInt(this.args[0]!), 0);
      const offset = this.syscall.name.startsWith("p")
        ? Number(BigInt.asIntN(64, this.args[3]!))
        : -1;
      return offset < 0
        ? bind("write", "ipl", "long")(fd, data, data.length)
        : bind("pwrite", "ipll", "long")(fd, data, data.length, offset);
    } finally {
      if (fd !== undefined) close(fd);
      close(pidfd);
    }
  }

  private pieces(): [address: bigint, length: number][] {
    const [, address, count] = this.args as [bigint, bigint, bigint];
    if (!this.syscall.name.includes("writev")) return [[address, Number(count)]];
    const vectors = this.memory(address, 16 * Math.min(Number(count), IOV_MAX));
    return Array.from({ length: vectors.length >> 4 }, (_, i) => [
      vectors.readBigUInt64LE(16 * i),
      Number(vectors.readBigUInt64LE(16 * i + 8)),
    ]);
  }

  private pathOf(fd: number): string {
    const link = `/proc/${this.thread}/${fd === AT_FDCWD ? "cwd" : `fd/${fd}`}`;
    const target = ifNodeCan(() => decode(fs.readlinkSync(link, "buffer"))) ?? "";
    return target.startsWith("/") ? target.replace(/ \(deleted\)$/, "") : "";
  }

  /** Returns fewer bytes where the memory ends, and none if it cannot be read. */
  private memory(address: bigint, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    const fd = ifNodeCan(() => fs.openSync(`/proc/${this.thread}/mem`, "r"));
    if (fd === undefined) return bytes.subarray(0, 0);
    // arm64 ignores the top byte of an address.
    const count = ifNodeCan(() => fs.readSync(fd, bytes, 0, length, BigInt.asUintN(56, address)));
    fs.closeSync(fd);
    return bytes.subarray(0, count ?? 0);
  }
}

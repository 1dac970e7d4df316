// The C library for work beyond files: supervising programs, and mounting disks for tests.
import { POLLIN } from "../constants.js";
import { type Libc, loadLibc } from "./libc.js";

export interface Native extends Libc {
  arch: "x64" | "arm64";
  /** The address of a buffer's memory, for a C structure. The caller must keep the buffer alive. */
  addressOf(buffer: Buffer): bigint;
  /** Waits for input for at most `ms`, and returns poll(2)'s `revents`. */
  eventsOf(fd: number, ms: number): number;
}

let loaded: Native | undefined;

/** Throws on any system but Linux on x64 or arm64. */
export function native(): Native {
  if (loaded) return loaded;
  const { platform, arch } = process;
  if (platform !== "linux" || (arch !== "x64" && arch !== "arm64"))
    throw new Error("this needs Linux on x64 or arm64");
  const libc = loadLibc(arch);
  const memmove = libc.bind("memmove", "ppl", "long");
  const poll = libc.bindWait("poll", "pli");
  return (loaded = {
    ...libc,
    arch,
    addressOf: (buffer) => BigInt(memmove(buffer, buffer, 0)),
    eventsOf(fd, ms) {
      const request = new Int32Array([fd, POLLIN]);
      return poll(request, 1, ms) > 0 ? request[1]! >> 16 : 0;
    },
  });
}

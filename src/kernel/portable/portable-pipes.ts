// Node has no poll(2). So a pipe is tested by reading a byte ahead, which needs a non-blocking
// descriptor, and Node makes one only for a stream of its own.
import type nodeFs from "node:fs";
import type { Socket } from "node:net";
import { IS_WINDOWS } from "../../base/paths.js";
import { POLLIN } from "../constants.js";
import { hasCode, tolerating } from "../errno.js";
import type { Pipes } from "../kernel.js";
import { fromNodeError } from "./node-values.js";

/** The longest pause between two tries, where no event tells when to try. */
const MAX_PAUSE_MS = 50;

interface Pipe {
  /** The byte that has been read ahead. It is empty at end of file. */
  ahead?: Buffer;
  /** The stream that owns the descriptor. Standard input has `process.stdin` instead. */
  socket?: Socket;
  failure?: unknown;
  /** How many tries in a row found the pipe not ready. */
  misses: number;
  wake?(): void;
}

export class PortablePipes implements Pipes {
  /** Null stands for a descriptor that cannot be made non-blocking. */
  private readonly pipes = new Map<number, Pipe | null>();

  constructor(private readonly fs: typeof nodeFs) {}

  /** Whether a read would return at once. */
  isReadable(fd: number): boolean {
    const pipe = this.adopt(fd, true);
    if (!pipe || pipe.ahead || pipe.failure) return true;
    const byte = Buffer.alloc(1);
    try {
      pipe.ahead = byte.subarray(0, this.fs.readSync(fd, byte, 0, 1, null));
    } catch (error) {
      // The read that follows reports any other error.
      return !hasCode(error, "EAGAIN");
    }
    return true;
  }

  /** If a byte has been read ahead, returns it with whatever else has arrived. */
  read(fd: number, buffer: Uint8Array): number | undefined {
    const pipe = this.pipes.get(fd);
    if (pipe?.failure) throw pipe.failure;
    if (!pipe?.ahead) return undefined;
    const early = pipe.ahead.copy(buffer);
    pipe.ahead = undefined;
    pipe.misses = 0;
    const room = early > 0 ? buffer.length - early : 0;
    return (
      early + (tolerating(["EAGAIN"], () => this.fs.readSync(fd, buffer, early, room, null)) ?? 0)
    );
  }

  writeNow(fd: number, data: Uint8Array): number | undefined {
    const pipe = this.adopt(fd, false);
    if (!pipe) return undefined;
    try {
      if (pipe.failure) throw pipe.failure;
      const count = tolerating(["EAGAIN"], () => this.fs.writeSync(fd, data)) ?? 0;
      pipe.misses = count > 0 ? 0 : pipe.misses + 1;
      return count;
    } catch (error) {
      throw fromNodeError(error);
    }
  }

  async whenReady(fd: number, events: number, signal: AbortSignal): Promise<void> {
    const pipe = this.adopt(fd, events === POLLIN);
    if (!pipe) return;
    if (events !== POLLIN) return pipe.misses > 0 ? this.pause(pipe, signal) : undefined;
    while (!signal.aborted && this.pipes.get(fd) === pipe && !this.isReadable(fd)) {
      pipe.misses++;
      await this.pause(pipe, signal, pipe.socket?.readable ? pipe.socket : undefined);
    }
  }

  /** Returns true if that has closed the descriptor. */
  release(fd: number): boolean {
    const pipe = this.pipes.get(fd);
    this.pipes.delete(fd);
    pipe?.socket?.destroy();
    pipe?.wake?.();
    return pipe?.socket !== undefined;
  }

  /** Waits until `socket` has read something, or without one for a time that grows with the misses. */
  private pause(pipe: Pipe, signal: AbortSignal, socket?: Socket): Promise<void> {
    return new Promise((resolve) => {
      const timer = socket ? undefined : setTimeout(wake, Math.min(pipe.misses / 4, MAX_PAUSE_MS));
      function wake(): void {
        clearTimeout(timer);
        socket?.pause();
        signal.removeEventListener("abort", wake);
        pipe.wake = undefined;
        resolve();
      }
      pipe.wake = wake;
      signal.addEventListener("abort", wake);
      socket?.resume();
    });
  }

  private adopt(fd: number, readable: boolean): Pipe | null {
    if (!this.pipes.has(fd)) this.pipes.set(fd, this.makeNonBlocking(fd, readable));
    return this.pipes.get(fd)!;
  }

  private makeNonBlocking(fd: number, readable: boolean): Pipe | null {
    const stat = this.fs.fstatSync(fd);
    const pipe: Pipe = { misses: 0 };
    if (fd === 0 && !stat.isFile()) return process.stdin && pipe;
    if (IS_WINDOWS || !(stat.isFIFO() || stat.isSocket())) return null;
    function arrived(ahead: Buffer): false {
      pipe.ahead = ahead;
      pipe.wake?.();
      return false;
    }
    const byte = Buffer.alloc(1);
    const onread = { buffer: byte, callback: () => arrived(Buffer.from(byte)) };
    try {
      const { Socket } = process.getBuiltinModule("node:net");
      pipe.socket = new Socket({ fd, readable, allowHalfOpen: true, onread } as never).pause();
    } catch {
      // Another stream has the descriptor, or it is a kind of socket that Node does not take.
      return null;
    }
    pipe.socket.on("end", () => arrived(Buffer.alloc(0)));
    pipe.socket.on("error", (error) => {
      pipe.failure = error;
      pipe.wake?.();
    });
    return pipe;
  }
}

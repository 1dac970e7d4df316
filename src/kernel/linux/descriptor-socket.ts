// A Unix socket that carries text, and open descriptors with it.
import { tolerating } from "../errno.js";
import { native } from "./native.js";

const AF_UNIX = 1;
const SOCK_STREAM_CLOEXEC = 0x80001;
const MSG_NOSIGNAL = 0x4000;
const MSG_CMSG_CLOEXEC = 0x40000000;
const SHUT_WR = 1;
/** The start of a `cmsghdr` for one descriptor: its length in two halves, SOL_SOCKET and SCM_RIGHTS. */
const ONE_DESCRIPTOR = [20, 0, 1, 1];

export function socketPair(): [DescriptorSocket, DescriptorSocket] {
  const ends = new Int32Array(2);
  native().bind("socketpair", "iiip")(AF_UNIX, SOCK_STREAM_CLOEXEC, 0, ends);
  return [new DescriptorSocket(ends[0]!), new DescriptorSocket(ends[1]!)];
}

export class DescriptorSocket {
  private readonly data = Buffer.alloc(4096);
  private readonly control = Buffer.alloc(24);
  private readonly vector = Buffer.alloc(16);
  private readonly sendmsg = native().bind("sendmsg", "ipi", "long");
  private readonly recvmsg = native().bind("recvmsg", "ipi", "long");

  constructor(readonly fd: number) {}

  /** Sends text, which must not be empty. If the other end has closed, nothing happens. */
  send(text: string, descriptor?: number): void {
    [...ONE_DESCRIPTOR, descriptor ?? 0].forEach((n, i) => this.control.writeInt32LE(n, 4 * i));
    const bytes = Buffer.from(text);
    tolerating(["EPIPE", "ECONNRESET"], () => {
      for (let sent = 0; sent < bytes.length;) {
        const header = this.header(bytes.copy(this.data, 0, sent), descriptor !== undefined);
        sent += this.sendmsg(this.fd, header, MSG_NOSIGNAL);
      }
    });
  }

  /** Blocks until something arrives. The bytes are empty at the end of the stream. */
  receive(): { bytes: Buffer; descriptor?: number } {
    this.control.fill(0);
    const header = this.header(this.data.length, true);
    const count =
      tolerating(["ECONNRESET"], () => this.recvmsg(this.fd, header, MSG_CMSG_CLOEXEC)) ?? 0;
    const descriptor = this.control[0] ? this.control.readInt32LE(16) : undefined;
    return { bytes: Buffer.from(this.data.subarray(0, count)), descriptor };
  }

  /** Blocks until the other end has finished sending. */
  receiveAll(): string {
    const pieces: Buffer[] = [];
    for (let bytes; (bytes = this.receive().bytes).length > 0;) pieces.push(bytes);
    return Buffer.concat(pieces).toString();
  }

  finishSending(): void {
    native().bind("shutdown", "ii")(this.fd, SHUT_WR);
  }

  close(): void {
    native().close(this.fd);
  }

  /** A `struct msghdr`. */
  private header(length: number, hasControl: boolean): BigUint64Array {
    const { addressOf } = native();
    this.vector.writeBigUInt64LE(addressOf(this.data), 0);
    this.vector.writeBigUInt64LE(BigInt(length), 8);
    const control = hasControl ? [addressOf(this.control), BigInt(this.control.length)] : [0n, 0n];
    return new BigUint64Array([0n, 0n, addressOf(this.vector), 1n, ...control, 0n]);
  }
}

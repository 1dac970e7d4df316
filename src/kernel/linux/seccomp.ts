// seccomp's user notification: a filter holds chosen system calls until a listener answers them.
// seccomp_unotify(2) describes it.
import { tolerating } from "../errno.js";
import { FICLONE, fileSyscalls } from "./file-syscalls.js";
import { native } from "./native.js";

const PR_SET_NO_NEW_PRIVS = 38;
const SET_MODE_FILTER = 1;
const NEW_LISTENER = 1 << 3;
/** Since Linux 5.19: a signal no longer interrupts a call that the listener has taken. */
const WAIT_KILLABLE_RECV = 1 << 5;
const NOTIF_RECV = 0xc0502100;
const NOTIF_SEND = 0xc0182101;
const FLAG_CONTINUE = 1;
const AUDIT_ARCH = { x64: 0xc000003e, arm64: 0xc00000b7 };
const IO_URING_SETUP = 425;
const [ALLOW, NOTIFY, FAIL_WITH_ENOSYS] = [0x7fff0000, 0x7fc00000, 0x50000 | 38];
/** Offsets in `struct seccomp_data`. */
const [NUMBER, ARCH, SECOND_ARGUMENT] = [0, 4, 24];

type Instruction = [code: number, ifTrue: number, ifFalse: number, operand: number];

const load = (offset: number): Instruction => [0x20, 0, 0, offset];
const give = (verdict: number): Instruction => [0x06, 0, 0, verdict];
const ifEqual = (value: number, ...body: Instruction[]): Instruction[] => [
  [0x15, 0, body.length, value],
  ...body,
];

function filterFor(numbers: readonly number[]): Buffer {
  const { arch } = native();
  const calls = fileSyscalls(arch);
  const onlyClones = [load(SECOND_ARGUMENT), ...ifEqual(FICLONE, give(NOTIFY)), give(ALLOW)];
  const instructions = [
    load(ARCH),
    ...ifEqual(
      AUDIT_ARCH[arch],
      load(NUMBER),
      // Work that goes through io_uring passes no filter. Without it, programs use plain calls.
      ...ifEqual(IO_URING_SETUP, give(FAIL_WITH_ENOSYS)),
      ...numbers.flatMap((number) =>
        ifEqual(number, ...(calls.get(number)!.name === "ioctl" ? onlyClones : [give(NOTIFY)])),
      ),
    ),
    give(ALLOW),
  ];
  const code = Buffer.alloc(8 * instructions.length);
  instructions.forEach(([operation, ifTrue, ifFalse, operand], i) => {
    code.set([operation, 0, ifTrue, ifFalse], 8 * i);
    code.writeUInt32LE(operand, 8 * i + 4);
  });
  return code;
}

/** Filters the calls of this thread, and of all that it starts. Returns the listener's descriptor. */
export function installFilter(numbers: readonly number[]): number {
  const { addressOf, bindSyscall } = native();
  const code = filterFor(numbers);
  const seccomp = bindSyscall("seccomp", "iip");
  const install = (flags: number): number =>
    seccomp(SET_MODE_FILTER, flags, new BigUint64Array([BigInt(code.length / 8), addressOf(code)]));
  bindSyscall("prctl", "illll")(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  return (
    tolerating(["EINVAL"], () => install(NEW_LISTENER | WAIT_KILLABLE_RECV)) ??
    install(NEW_LISTENER)
  );
}

/** A system call that waits for an answer. */
export interface Notification {
  id: bigint;
  thread: number;
  number: number;
  args: bigint[];
}

export class Listener {
  private readonly ioctl = native().bindSyscall("ioctl", "ilp");

  constructor(readonly fd: number) {}

  /** Returns undefined if the caller has gone in the meantime. */
  receive(): Notification | undefined {
    const data = Buffer.alloc(80);
    if (tolerating(["ENOENT"], () => this.ioctl(this.fd, NOTIF_RECV, data)) === undefined)
      return undefined;
    return {
      id: data.readBigUInt64LE(0),
      thread: data.readUInt32LE(8),
      number: data.readInt32LE(16),
      args: Array.from({ length: 6 }, (_, i) => data.readBigUInt64LE(32 + 8 * i)),
    };
  }

  /** Makes the call return `result`, which is negative for an errno. Without one, the call runs. */
  answer({ id }: Notification, result?: number): void {
    const data = Buffer.alloc(24);
    data.writeBigUInt64LE(id, 0);
    if (result === undefined) data.writeUInt32LE(FLAG_CONTINUE, 20);
    else if (result < 0) data.writeInt32LE(result, 16);
    else data.writeBigInt64LE(BigInt(result), 8);
    tolerating(["ENOENT"], () => this.ioctl(this.fd, NOTIF_SEND, data));
  }
}

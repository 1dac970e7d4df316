// Calls into the C library through koffi, an FFI module.

import { errno, errnoOfNumber } from "../errno.js";
import { type Koffi, loadKoffi } from "./load-koffi.js";
import { encode } from "../../base/utf8.js";

type Argument = number | string | ArrayBufferView | null | { base: Uint8Array; length: number };
export type CFunction = (...args: Argument[]) => number;

type CType = string | ReturnType<Koffi["pointer"]>;
type SyscallName = keyof typeof SYSCALL_NUMBERS;

const EINTR = 4;
const NUL_OR_SURROGATE = /[\0\ud800-\udfff]/;

/**
 * System call numbers, for calls that musl or an older glibc lacks or wraps with other behaviour.
 */
const SYSCALL_NUMBERS = {
  fcntl: { x64: 72, arm64: 25 },
  fstatfs: { x64: 138, arm64: 44 },
  faccessat: { x64: 269, arm64: 48 },
  getcwd: { x64: 79, arm64: 17 },
  mknodat: { x64: 259, arm64: 33 },
  getdents64: { x64: 217, arm64: 61 },
  renameat2: { x64: 316, arm64: 276 },
  copy_file_range: { x64: 326, arm64: 285 },
  pwritev2: { x64: 328, arm64: 287 },
  statx: { x64: 332, arm64: 291 },
  fchmodat2: { x64: 452, arm64: 452 },
  cachestat: { x64: 451, arm64: 451 },
  kcmp: { x64: 312, arm64: 272 },
  ioctl: { x64: 16, arm64: 29 },
  prctl: { x64: 157, arm64: 167 },
  seccomp: { x64: 317, arm64: 277 },
  pidfd_open: { x64: 434, arm64: 434 },
  pidfd_getfd: { x64: 438, arm64: 438 },
};

/**
 * The C type for each letter of a signature. The extra letter `v` is a pointer to one `struct
 * iovec`. A final `.` marks a variadic function, which takes each further argument as two: its
 * type, then its value.
 */
const C_TYPES: Record<string, string> = {
  i: "int",
  l: "long",
  s: "const char *",
  p: "void *",
  ".": "...",
};

/** Binds C functions. A bound function throws an `Errno` on failure and retries after EINTR. */
export interface Libc {
  bind(name: string, signature: string, result?: "int" | "long"): CFunction;
  /**
   * Binds a call that waits with a timeout. It returns 0 after EINTR instead of retrying, because
   * frequent signals would otherwise restart the timeout for ever.
   */
  bindWait(name: string, signature: string): CFunction;
  bindSyscall(name: SyscallName, signature: string): CFunction;
  /**
   * Binds a function that only recent C libraries have, and uses `syscall` in the others. This is
   * for frequent calls: `syscall` is variadic, so koffi prepares each call of it anew.
   */
  bindRecent(name: SyscallName, signature: string, result?: "int" | "long"): CFunction;
  /** Never retries: Linux frees the descriptor even when `close` is interrupted. */
  close(fd: number): void;
}

/** Adds error handling to a C function, which is declared on its first call. */
function checked(koffi: Koffi, declare: () => CFunction, restarts = true): CFunction {
  let call: CFunction | undefined;
  return (...args) => {
    call ??= declare();
    for (;;) {
      const value = call(...args);
      if (value >= 0) return Number(value);
      const number = koffi.errno();
      if (number !== EINTR) throw errnoOfNumber(number);
      if (!restarts) return 0;
    }
  };
}

export function loadLibc(arch: "x64" | "arm64"): Libc {
  const koffi = loadKoffi(arch);
  const library = koffi.load(null);

  const typesOf = (letters: string): CType[] =>
    [...letters].map(
      (letter) =>
        C_TYPES[letter] ?? koffi.pointer(koffi.struct({ base: "void *", length: "long" })),
    );

  function declare(name: string, signature: string, result = "int"): CFunction {
    return library.func(name, result, typesOf(signature));
  }

  function declareSyscall(name: SyscallName, signature: string): CFunction {
    const call: (...args: unknown[]) => number = library.func("syscall", "long", typesOf("l."));
    // `syscall` reads every integer as a `long`.
    const types = typesOf(signature.replaceAll("i", "l"));
    return (...args) => {
      const typed: unknown[] = [SYSCALL_NUMBERS[name][arch]];
      for (let i = 0; i < args.length; i++) typed.push(types[i], args[i]);
      return call(...typed);
    };
  }

  function declareRecent(name: SyscallName, signature: string, result?: string): CFunction {
    try {
      return declare(name, signature, result);
    } catch {
      return declareSyscall(name, signature);
    }
  }

  const close = library.func("close", "int", ["int"]);
  return {
    bind: (name, signature, result) => checked(koffi, () => declare(name, signature, result)),
    bindWait: (name, signature) => checked(koffi, () => declare(name, signature), false),
    bindSyscall: (name, signature) => checked(koffi, () => declareSyscall(name, signature)),
    bindRecent: (name, signature, result) =>
      checked(koffi, () => declareRecent(name, signature, result)),
    close(fd) {
      if (close(fd) < 0 && koffi.errno() !== EINTR) throw errnoOfNumber(koffi.errno());
    },
  };
}

/**
 * Prepares a string for C. A NUL is EINVAL, since C would cut the path there and use another file.
 */
export function cString(text: string): string | Buffer {
  if (!NUL_OR_SURROGATE.test(text)) return text;
  if (text.includes("\0")) throw errno("EINVAL");
  return text.isWellFormed() ? text : encode(`${text}\0`);
}

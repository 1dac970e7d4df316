// Starts bin/helper.ts, and waits for the descriptor that it sends.
import type { ChildProcess, IOType, SpawnOptions } from "node:child_process";
import { lazyRequire } from "../../base/lazy-require.js";
import { R_OK, AT_FDCWD } from "../../kernel/constants.js";
import { isPossible } from "../../kernel/errno.js";
import { type DescriptorSocket, socketPair } from "../../kernel/linux/descriptor-socket.js";
import type { TmpfsLimits } from "../../kernel/linux/tmpfs.js";
import { defaultOs } from "../../os/default-os.js";
import { Skipped } from "../skipped.js";
import { killWithDescendants } from "./time-limit.js";
import { spawn } from "./spawn.js";

export interface ProgramRequest {
  job: "program";
  /** The system calls to hold. */
  numbers: number[];
  /** The descriptors that the program is to get. */
  descriptors: number[];
}

export interface DiskRequest {
  job: "disk";
  mountPoint: string;
  /** The one directory on the new filesystem. */
  name: string;
  limits: TmpfsLimits;
  readOnly: boolean;
}

export type HelperRequest = ProgramRequest | DiskRequest;
export type Streams = (number | IOType)[];

export interface Helper {
  child: ChildProcess;
  socket: DescriptorSocket;
  descriptor: number;
}

interface HelperOptions extends SpawnOptions {
  stdio: Streams;
  /** The words that go before Node's path. */
  wrapper?: string[];
  /** Text for the helper to read before it answers. */
  input?: string;
}

/**
 * Once the filter is in place, a call that it holds would wait for ever until the listener has been
 * sent. With this much room no garbage collection is scheduled, so Node makes no such call.
 */
const NO_COLLECTION = "--min-semi-space-size=32";

/** Throws `Skipped` if this system cannot do it. `what` starts the message. */
export function startHelper(
  what: string,
  request: HelperRequest,
  { wrapper = [], input, stdio, ...options }: HelperOptions,
): Helper {
  const skipped = (reason: string): Skipped => new Skipped(`${what}: ${reason}`);
  let script: string;
  let ends: ReturnType<typeof socketPair>;
  try {
    script = lazyRequire().resolve("#osfile-helper");
    if (!isPossible(() => defaultOs.kernel.faccessat(AT_FDCWD, script, R_OK)))
      throw new Error(`this user cannot read ${script}`);
    ends = socketPair();
  } catch (error) {
    throw skipped((error as Error).message.split("\n")[0]!);
  }
  const [socket, theirs] = ends;
  const words = [
    process.execPath,
    NO_COLLECTION,
    script,
    `${stdio.length}`,
    JSON.stringify(request),
  ];
  const [program, ...args] = [...wrapper, ...words] as [string, ...string[]];
  let child: ChildProcess;
  try {
    const env = { PATH: wrapper.length > 0 ? process.env.PATH : undefined };
    child = spawn(program, args, { ...options, env, stdio: [...stdio, theirs.fd] });
  } catch (error) {
    socket.close();
    throw error;
  } finally {
    theirs.close();
  }
  child.on("error", () => {});
  if (input !== undefined && child.pid !== undefined) {
    socket.send(input);
    socket.finishSending();
  }
  // The word "ready" comes with the descriptor, and the kernel never joins it to a later message.
  const { bytes, descriptor } = socket.receive();
  if (descriptor !== undefined) return { child, socket, descriptor };
  socket.close();
  killWithDescendants(child, "SIGKILL");
  throw skipped(String(bytes) || `${program} ${child.pid ? "failed" : "cannot be started"}`);
}

// Node's event loop watches only descriptors that it owns and has made non-blocking. So all waiting
// pipes share one timer and one poll(2) call.
import { now } from "../../base/work.js";
import type { Pipes } from "../kernel.js";

/** For this long after a wait begins, every turn of the event loop polls. That keeps a busy pipe fast. */
const EAGER_MS = 0.5;
/** The longest pause between two polls, and so the most that data waits after a quiet time. */
const MAX_PAUSE_MS = 10;

interface Wait {
  fd: number;
  events: number;
  end(): void;
}

/** `poll` takes an array of `struct pollfd`, two numbers each, and returns at once. */
export function pipePoller(poll: (list: Int32Array) => number): Pipes {
  const waits = new Set<Wait>();
  let polled: { waits: Wait[]; list: Int32Array } | undefined;
  let lastChange = 0;
  let cancel: (() => void) | undefined;

  function check(): void {
    polled ??= {
      waits: [...waits],
      list: Int32Array.from([...waits].flatMap(({ fd, events }) => [fd, events])),
    };
    const { waits: listed, list } = polled;
    // The upper half of the second number is `revents`.
    if (poll(list) > 0)
      for (const [i, wait] of listed.entries()) if (list[2 * i + 1]! >>> 16) wait.end();
    schedule();
  }

  function schedule(): void {
    cancel?.();
    cancel = undefined;
    if (waits.size === 0) return;
    const quiet = now() - lastChange;
    if (quiet < EAGER_MS) {
      const immediate = setImmediate(check);
      cancel = () => clearImmediate(immediate);
    } else {
      const timer = setTimeout(check, Math.min(quiet / 4, MAX_PAUSE_MS));
      cancel = () => clearTimeout(timer);
    }
  }

  return {
    async whenReady(fd, events, signal) {
      if (signal.aborted || poll(Int32Array.of(fd, events)) > 0) return;
      await new Promise<void>((resolve) => {
        function end(): void {
          signal.removeEventListener("abort", end);
          waits.delete(wait);
          polled = undefined;
          if (waits.size === 0) schedule();
          resolve();
        }
        const wait = { fd, events, end };
        signal.addEventListener("abort", end);
        waits.add(wait);
        polled = undefined;
        lastChange = now();
        schedule();
      });
    },
  };
}

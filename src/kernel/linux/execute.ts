// Replaces this process with a program.
import { tolerating } from "../errno.js";
import { native } from "./native.js";

const F_SETFD = 2;
const SIG_SETMASK = 2;
/** SIGPIPE and SIGXFSZ. Node ignores them, and a program would inherit that. */
const IGNORED_SIGNALS = [13, 25];

/** Whether a descriptor is to stay open in the program. Node has marked the first ones as not to. */
export function setInherited(fd: number, isInherited: boolean): void {
  tolerating(["EBADF"], () =>
    native().bindSyscall("fcntl", "iii")(fd, F_SETFD, isInherited ? 0 : 1),
  );
}

/** Returns the function that starts the program. That function returns only by throwing. */
export function prepareExecution(words: readonly string[], env: NodeJS.ProcessEnv): () => void {
  const { addressOf, bind } = native();
  const entries = Object.entries(env).map(([name, value]) => `${name}=${value}`);
  const lists = [words, entries].map((list) => list.map((text) => Buffer.from(`${text}\0`)));
  const [argv, envp] = lists.map((list) => new BigUint64Array([...list.map(addressOf), 0n]));
  for (const signal of IGNORED_SIGNALS) bind("signal", "il", "long")(signal, 0);
  bind("sigprocmask", "ipp")(SIG_SETMASK, Buffer.alloc(128), null);
  // The search for the program uses this process's own PATH.
  if (env.PATH !== undefined) process.env.PATH = env.PATH;
  const execvpe = bind("execvpe", "ppp");
  return () => void execvpe(lists[0]![0]!, argv!, envp!);
}

// Runs command lines in this process, which saves a start of Node for each. A test of signals,
// terminals, pipes, users or the bundle needs a real process, and takes these from cli.ts.
import { tmpdir } from "node:os";
import { join } from "node:path";
import fs from "fs-extra";
import { runWords } from "../../bin/cli.ts";
import { intercept } from "../../src/kernel/intercept.ts";
import { systemKernel } from "../../src/kernel/system.ts";
import { Os } from "../../src/os/os.ts";
import { environment, wordsOf } from "./cli.ts";

/** Open descriptors for standard input, output and error, on files that have no name. */
function openStreams(input) {
  const dir = fs.mkdtempSync(join(tmpdir(), "osfile-test-"));
  fs.writeFileSync(join(dir, "0"), input);
  const descriptors = ["r", "a+", "a+"].map((flags, i) => fs.openSync(join(dir, `${i}`), flags));
  fs.rmSync(dir, { recursive: true });
  return descriptors;
}

function textOf(fd) {
  const bytes = Buffer.alloc(fs.fstatSync(fd).size);
  fs.readSync(fd, bytes, 0, bytes.length, 0);
  return String(bytes);
}

/** The kernel `inner`, with `descriptors` in place of 0, 1 and 2. */
function redirected(descriptors, inner) {
  const kernel = intercept(inner, (_, [first, ...rest], call) =>
    call((typeof first === "number" && descriptors[first]) || first, ...rest),
  );
  return { ...kernel, direct: inner.direct };
}

/** `args` is a list, or words separated by spaces. Calls must not overlap. */
export async function osfile(cwd, args, { input = "", env, kernel = systemKernel() } = {}) {
  const descriptors = openStreams(input);
  const host = new Os(redirected(descriptors, kernel));
  const never = new AbortController().signal;
  const [oldCwd, oldUmask] = [process.cwd(), process.umask()];
  try {
    process.chdir(cwd);
    const code = await runWords(wordsOf(args), {
      host,
      stdout: host.newFile(descriptors[1], "/dev/stdout"),
      stderr: host.newFile(descriptors[2], "/dev/stderr"),
      env: environment(env),
      signals: { stop: never, force: never },
    });
    return { code, stdout: textOf(descriptors[1]), stderr: textOf(descriptors[2]) };
  } finally {
    process.chdir(oldCwd);
    process.umask(oldUmask);
    for (const fd of descriptors) fs.closeSync(fd);
  }
}

/** Runs steps as an Osfile that is read from standard input. */
export function runSteps(cwd, text, args = [], options = {}) {
  return osfile(cwd, ["run", "-f", "-", ...wordsOf(args)], { input: text, ...options });
}

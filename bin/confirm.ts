// `--confirm`: a dry run, a question, and then the real run.
import { inSlices } from "../src/base/work.js";
import { Errno } from "../src/kernel/errno.js";
import type { Invocation } from "../src/runtime/command.js";
import { isTerminal } from "../src/runtime/output/channel.js";
import { readLine } from "../src/teaching/prompt.js";
import { UsageError } from "../src/values/usage-error.js";

export async function confirmed(
  invocation: Invocation,
  run: (invocation: Invocation) => Promise<number | void>,
): Promise<number | void> {
  const { host, output, settings, signals } = invocation;
  if (!isTerminal(host.stdin) || !output.stderr.isTerminal)
    throw new UsageError(
      "--confirm needs a terminal to ask on",
      "nothing was changed; --dry-run only shows the changes",
    );
  // Both runs have one "now", and start from one folder.
  const now = Date.now();
  const folder = host.kernel.getcwd();
  const failure = await run({ ...invocation, now, settings: { ...settings, dryRun: true } });
  if (failure) return failure;
  host.chdir(folder);
  await inSlices(output.flush(), signals.stop);
  output.stderr.add("Make these changes? [y/N] ");
  await inSlices(output.stderr.write(), signals.stop);
  const answer = await inSlices(readLine(host.stdin), signals.stop);
  if (!/^y(?:es)?$/i.test(answer?.trim() ?? ""))
    throw new Errno("ECANCELED", "not confirmed, so nothing was changed");
  return run({ ...invocation, now });
}

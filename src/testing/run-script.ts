import type { Invocation } from "../runtime/command.js";
import { errorLines } from "../runtime/output/error-report.js";
import { Output } from "../runtime/output/output.js";
import { decode, toBuffer } from "../base/utf8.js";
import { now } from "../base/work.js";
import { defaultOs } from "../os/default-os.js";
import { isFailure } from "../os/errors.js";
import { StepError } from "../task/step-error.js";
import { UsageError } from "../values/usage-error.js";
import { executeScript } from "./execute-script.js";
import { toPath } from "../base/arguments.js";
import { hasCode } from "../kernel/errno.js";
import { Deadline } from "./deadline.js";
import { runInnerTest } from "./inner-test.js";
import { outerProcess } from "./mount-namespace.js";
import type { ScratchOptions } from "./scratch.js";
import { loadScript } from "./script.js";
import { Updates } from "./update.js";

export interface ScriptOptions extends ScratchOptions {
  /** Rewrite the script's expectations to what really happened. */
  update?: boolean;
  /** The milliseconds after which the script is stopped, and fails. Default: no limit. */
  timeout?: number;
  /** Whether programs get a bare environment, and a `HOME` of their own. */
  cleanEnv?: boolean;
  /** Extra environment variables for the steps and their programs. */
  env?: Readonly<Record<string, string>>;
}

/** How a test script ended. */
export interface ScriptResult {
  file: string;
  /** Whether it passed. A script that was skipped has not. */
  ok: boolean;
  /** Why it was skipped, if it was. */
  skipped?: string;
  /** The running time in milliseconds. */
  duration: number;
  /** The failure, with its line and a diff. */
  report?: string;
  error?: Error;
  /** The last part of the steps' stdout and stderr. */
  log: string;
  /** The script's folder, if it was kept. */
  folder?: string;
  /** How many expectations were rewritten. */
  updated: number;
}

export const hasFailed = ({ ok, skipped }: ScriptResult): boolean => !ok && skipped === undefined;

const MAX_LOG = 2 ** 20;

/** Runs a test script. Its failure is returned in the result; an interruption is thrown. */
export async function testScript(
  file: string,
  outer: Pick<Invocation, "settings" | "signals" | "steps"> & { env: NodeJS.ProcessEnv },
  options: ScriptOptions,
): Promise<ScriptResult> {
  const started = now();
  const result: ScriptResult = { file, ok: false, duration: 0, log: "", updated: 0 };
  const log = {
    write(data: string | Uint8Array): number {
      result.log += decode(toBuffer(data));
      if (result.log.length > 2 * MAX_LOG) result.log = result.log.slice(-MAX_LOG);
      return data.length;
    },
  };
  const { trace, traceExec, verbose } = outer.settings;
  const deadline = new Deadline(outer.signals, options.timeout);
  const errors = new Set<Error>();
  const invocation: Invocation = {
    ...outer,
    title: `test ${file}`,
    settings: { trace, traceExec, verbose },
    signals: deadline.signals,
    output: new Output({ stdout: log, stderr: log, onError: (error) => errors.add(error) }),
    host: defaultOs,
    programs: { stdin: "ignore", env: outer.env },
  };

  try {
    const { script, bytes } = loadScript(file);
    const inner = outerProcess();
    if (script.disks.length > 0 && !inner) {
      const { dir, keep, update, cleanEnv, timeout, env } = options;
      const given = {
        trace,
        traceExec,
        verbose,
        dir: dir && toPath(dir, "dir"),
        keep: keep === true,
        keepFailed: keep === "on-failure",
        update,
        cleanEnv,
        timeout: timeout ? `${timeout}ms` : undefined,
      };
      const variables = { inherited: outer.env, extra: env };
      return { ...result, ...(await runInnerTest(file, given, variables, outer.signals.stop)) };
    }
    let updates: Updates | undefined;
    await executeScript(script, invocation, {
      ...options,
      env: options.env ?? inner?.env,
      prepare(plan, folder) {
        deadline.folder = folder;
        updates = options.update ? new Updates(script, plan, folder) : undefined;
        return {
          beforeStep: updates && (async (step) => updates!.noteRun(step)),
          accepts: updates?.accept.bind(updates),
          isSilent: true,
        };
      },
    });
    if (updates?.count) updates.write(bytes);
    result.updated = updates?.count ?? 0;
    result.ok = true;
  } catch (error) {
    outer.signals.stop.throwIfAborted();
    if (!(error instanceof StepError || error instanceof UsageError || isFailure(error)))
      throw error;
    result.error = error;
    result.report = [...errors.add(error)]
      .flatMap((each) => [each.message, ...errorLines(each).slice(1)])
      .join("\n");
    if ([...errors].every((each) => hasCode(each, "ERR_SKIPPED")))
      result.skipped = (error instanceof StepError ? error.cause : error).message;
  } finally {
    deadline.cancel();
  }
  if (options.keep === true || (options.keep && hasFailed(result))) result.folder = deadline.folder;
  invocation.output.flushIfReady();
  result.duration = Math.round(now() - started);
  return result;
}

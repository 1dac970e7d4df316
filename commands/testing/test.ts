import { topLevelCommand } from "../../src/runtime/command.js";
import { inSession } from "../../src/runtime/session/in-session.js";
import {
  choice,
  defaulted,
  duration,
  flag,
  namedPath,
  optional,
  repeated,
} from "../../src/runtime/arguments/parameters.js";
import { type Style, styleOfDiff } from "../../src/runtime/output/style.js";
import type { ScriptResult } from "../../src/testing/run-script.js";

function styleOf(line: string): Style | undefined {
  if (line.startsWith("FAIL")) return "bad";
  return line.startsWith("ok") ? "good" : styleOfDiff(line.slice(6));
}

export const test = topLevelCommand({
  name: "test",
  summary: "Run test scripts, each in a fresh folder",
  details:
    "A script is an Osfile with 'expect' steps, followed by fixture files. Each fixture starts with a line like '-- name --'. Without a PATH, the command runs every *.osfile below the working folder. It exits 1 if a script fails, or if it finds no script.",
  operands: { paths: repeated(namedPath) },
  options: {
    keep: flag("Keep each script's folder, and print its path"),
    keepFailed: flag("Like --keep, but only for scripts that fail"),
    timeout: optional(duration, "Stop a script after this long, and fail it"),
    cleanEnv: flag("Give programs a bare environment, and a HOME of their own"),
    update: flag("Rewrite failing expectations to match the actual results"),
    dir: optional(
      { ...namedPath, label: "DIR" },
      "Create the scripts' folders in DIR, for example on another filesystem",
    ),
    report: defaulted(choice("text", "tap", "junit"), "text", "The format of the results"),
  },
  refuses: ["confirm", "diff", "dryRun", "undoable", "root", "umask"],
  examples: ["test", "test tests --report junit"],
  start: ({ paths, report, keep, keepFailed, ...rest }, invocation) =>
    inSession(invocation, "none", async () => {
      const { findScripts } = await import("../../src/testing/find-scripts.js");
      const { REPORTS, skipsIn } = await import("../../src/testing/reports.js");
      const { hasFailed, testScript } = await import("../../src/testing/run-script.js");
      const { output, settings, programs } = invocation;
      const isVerbose = settings.verbose === true || settings.trace === true;
      function print(lines: string[], isFailure: boolean): void {
        if (isFailure) output.despiteQuiet(lines);
        for (const line of lines) output.line(line, styleOf(line));
        output.flushIfReady();
      }

      const options = { ...rest, keep: keep || (keepFailed && ("on-failure" as const)) };
      const results: ScriptResult[] = [];
      if (options.dir !== undefined) invocation.host.readDir(options.dir);
      for (const file of findScripts(paths.length > 0 ? paths : ["."])) {
        const result = await testScript(file, { ...invocation, env: programs.env }, options);
        results.push(result);
        output.record({ event: "script", ...result, error: result.error?.message });
        print(REPORTS[report].script(result, results.length, isVerbose), hasFailed(result));
      }
      const failed = results.filter(hasFailed).length;
      output.record({
        event: "summary",
        ok: failed === 0,
        scripts: results.length,
        failed,
        skipped: skipsIn(results) || undefined,
      });
      print(REPORTS[report].end(results), false);
      return failed > 0 ? 1 : 0;
    }),
});

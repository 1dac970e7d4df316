// How a program is refused, and how it is ended together with the processes that it has orphaned.
import fs from "node:fs";
import { stripVTControlCharacters } from "node:util";
import { buildSync } from "esbuild";
import { describe, expect, onTestFinished, test } from "vitest";
import { PROJECT, runIn, runSteps, start, until } from "../../support/cli.ts";
import { canMount, isPortable, succeeds } from "../../support/machine.ts";
import { scratch } from "../../support/scratch.ts";

/** Writes its process id to the file `pid`, and sleeps. */
const SLEEPER = "echo $$ > tmp; mv tmp pid; exec sleep 600";
const AWAIT_ORPHAN = "until test -e pid -a -e orphaned; do sleep 0.01; done";

function isRunning(pid) {
  try {
    return !/\) Z /.test(fs.readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

/** The sleeper's process id. The sleeper is killed when the test ends. */
function sleeperIn(dir) {
  const pid = Number(fs.readFileSync(`${dir}/pid`, "utf8"));
  onTestFinished(() => void (isRunning(pid) && process.kill(pid, "SIGKILL")));
  return pid;
}

describe.skipIf(process.platform !== "linux")("an orphan", () => {
  const orphaning = `p := exec --background sh -c '(sh sleeper &); touch orphaned'
exec sh -c '${AWAIT_ORPHAN}'`;

  test.for([
    ["kill", `${orphaning}\nkill $p\n? wait $p`, 0],
    ["a time-out", "exec --timeout 2s --stdout out sh -c 'sh sleeper &'", 1],
    [
      "the SIGKILL of a time-out",
      `exec --timeout 2s sh -c '(trap "" TERM; sh sleeper) > out 2>&1; true'`,
      1,
    ],
  ])("is ended by %s", async ([, steps, code]) => {
    const dir = scratch({ sleeper: SLEEPER });
    expect(runSteps(dir, steps).code).toBe(code);
    const pid = sleeperIn(dir);
    await until(() => !isRunning(pid));
  });

  test("is spared at the end of the run, which does not wait for it", () => {
    const dir = scratch({ sleeper: SLEEPER });
    expect(runSteps(dir, orphaning).code).toBe(0);
    expect(isRunning(sleeperIn(dir))).toBe(true);
  });

  describe.for([
    [
      `exec --background sh -c 'setsid -f sh sleeper; touch orphaned'\nexec sh -c '${AWAIT_ORPHAN}'`,
      "done",
    ],
    ["exec --timeout 2s --stdout out sh -c 'setsid -f sh sleeper 2>&1'", "timed out"],
  ])("that is a daemon: %j", ([steps, text]) => {
    test("is spared", () => {
      const dir = scratch({ sleeper: SLEEPER });
      expect(runSteps(dir, steps).stderr).toContain(text);
      expect(isRunning(sleeperIn(dir))).toBe(true);
    });

    test.skipIf(isPortable)("does not hold up a trace", ({ skip }) => {
      const dir = scratch({ sleeper: SLEEPER });
      const { stderr } = runSteps(dir, steps, "--trace-exec");
      if (stderr.includes("cannot be intercepted here")) skip(stderr);
      sleeperIn(dir);
      expect(stderr).toContain(text);
    });
  });

  test("that holds the pipes does not delay a run that is stopped", async () => {
    const dir = scratch({
      sleeper: SLEEPER,
      out: "old",
      Osfile: "exec --stdout out sh -c 'sh sleeper 2>&1 &'",
    });
    const { child } = start(dir, "run");
    await until(() => fs.existsSync(`${dir}/pid`));
    sleeperIn(dir);
    child.kill("SIGTERM");
    await until(() => (child.exitCode ?? child.signalCode) !== null);
    expect(fs.readFileSync(`${dir}/out`, "utf8")).toBe("old");
  });
});

test.skipIf(process.platform !== "linux").for([
  ['mkdir "a\\xff" "a\ufffd"\nexec --dir "a\\xff" true', "whose name is not UTF-8"],
  ['! exec echo "a\\xff"', "cannot pass"],
  ['! exec ""', "a program needs a name"],
])("a program is not started: %j", ([steps, message]) => {
  expect(runSteps(scratch(), steps)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(message),
  });
});

test.skipIf(!canMount || !succeeds("unshare", "-pf", "true"))(
  "the ids of another PID namespace's /proc are not taken for ours",
  () => {
    const dir = scratch();
    buildSync({
      entryPoints: [`${PROJECT}/src/runtime/process/find-processes.ts`],
      outfile: `${dir}/find.cjs`,
      bundle: true,
      platform: "node",
      logLevel: "error",
    });
    const count = `require("./find.cjs").processesWith("MARK=" + process.cwd()).length`;
    const found = (...flags) =>
      runIn(dir, "unshare", ["-pf", ...flags, process.execPath, "-p", `${count} > 0`], {
        env: { MARK: dir, OSFILE_KERNEL: "portable" },
      }).stdout;
    expect([found("--mount-proc"), found()].map(stripVTControlCharacters)).toEqual([
      "true\n",
      "false\n",
    ]);
  },
);

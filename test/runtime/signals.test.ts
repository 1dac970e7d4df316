import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { shell, start, startOnTerminal, until } from "../support/cli.ts";
import { succeeds } from "../support/machine.ts";
import { scratch } from "../support/scratch.ts";

const [CTRL_C, CTRL_BACKSLASH] = ["\x03", "\x1c"];
const OSFILE = '"$NODE" "$CLI"';

const FILES = {
  // Logs each signal. SIGUSR2 ends it: osfile passes signals on in order, so none can follow that.
  "log.cjs": `const fs = require("fs");
    for (const name of ["SIGINT", "SIGQUIT", "SIGHUP", "SIGTERM"])
      process.on(name, () => fs.appendFileSync("log", name + "\\n"));
    process.on("SIGUSR2", () => setImmediate(() => process.exit(9)));
    setTimeout(() => {}, 60000);
    fs.writeFileSync("ready", process.ppid + "\\n");`,
  // Runs osfile, and records how it ended, which a shell's $? does not tell.
  // It kills itself because Node aborts if it exits on a terminal that has hung up.
  "parent.cjs": `const fs = require("fs");
    process.on("SIGINT", () => {}).on("SIGHUP", () => child.kill("SIGHUP"));
    const child = require("child_process").spawn(process.execPath, [process.env.CLI, ...process.argv.slice(2)], { stdio: "inherit" });
    fs.writeFileSync("pid", child.pid + "\\n");
    child.on("exit", (code, signal) => fs.writeFileSync("end", (signal ?? code) + "\\n"));
    child.on("exit", () => process.kill(process.pid, "SIGKILL"));`,
  // A deferred program that runs until the test lets it end.
  "clean-up.sh": `echo $PPID > cleaning; until test -e go; do sleep 0.02; done; touch cleaned`,
  "package.json": JSON.stringify({ scripts: { task: `exec ${OSFILE} run` } }),
  data: "old",
};
const WAITING =
  "atomic task default:\n  defer exec sh clean-up.sh\n  remove data\n  echo waiting\n  read -\n";

const textOf = (path: string): string => (existsSync(path) ? readFileSync(path, "utf8") : "");

/** Waits until the file holds a whole line, and returns its text. */
async function lineIn(dir: string, name: string): Promise<string> {
  await until(() => textOf(join(dir, name)).endsWith("\n"));
  return textOf(join(dir, name)).trim();
}
const pidIn = async (dir: string, name: string): Promise<number> => Number(await lineIn(dir, name));

describe.skipIf(!succeeds("script", "-qec", "true", "/dev/null"))("on a terminal", () => {
  describe.each([
    ["an exec step", "run"],
    ["lock", 'lock L -- "$NODE" log.cjs'],
    ["a nested osfile", `lock L -- ${OSFILE} run`],
    ["a program in a session of its own", 'lock L -- setsid "$NODE" log.cjs'],
  ])("%s", (_, words) => {
    test.each([
      ["Ctrl-C", "SIGINT", CTRL_C],
      ["Ctrl-\\", "SIGQUIT", CTRL_BACKSLASH],
      ["kill -INT", "SIGINT", undefined],
      ["kill -HUP", "SIGHUP", undefined],
    ])("gets one signal for %s", async (_, signal, key) => {
      const dir = scratch({ ...FILES, Osfile: "exec $NODE log.cjs" });
      const { child, ended } = startOnTerminal(dir, `echo $$ > pid; exec ${OSFILE} ${words}`);
      await lineIn(dir, "ready");
      const pid = await pidIn(dir, "pid");
      if (key) child.stdin.write(key);
      else process.kill(pid, signal);
      await lineIn(dir, "log");
      process.kill(pid, "SIGUSR2");
      await ended;
      expect(textOf(join(dir, "log"))).toBe(`${signal}\n`);
    });
  });

  test.each([
    ["a task", "osfile run"],
    ["a program under lock", "osfile lock L -- sh -c 'echo waiting; exec cat'"],
    ["a nested osfile", `osfile lock L -- ${OSFILE} run`],
    ["a task that is not writing to it", "osfile run 2>&1 | cat"],
  ])("Ctrl-C in %s stops the calling script", async (_, line) => {
    const dir = scratch({ Osfile: "echo waiting\nread -" });
    const { child, output, ended } = startOnTerminal(dir, `${line}; touch went-on`);
    await until(() => output.stdout.includes("waiting"));
    child.stdin.write(CTRL_C);
    await ended;
    expect(["went-on", "L.lock"].filter((name) => existsSync(join(dir, name)))).toEqual([]);
  });

  test.each([
    ["Ctrl-C ends osfile by SIGINT", "SIGINT", CTRL_C],
    ["kill -INT makes osfile exit 130", "130", undefined],
  ])("%s", async (_, end, key) => {
    const dir = scratch({ Osfile: "exec true\necho waiting\nread -", ...FILES });
    const { child, output } = startOnTerminal(dir, 'exec "$NODE" parent.cjs run');
    await until(() => output.stdout.includes("waiting"));
    if (key) child.stdin.write(key);
    else process.kill(await pidIn(dir, "pid"), "SIGINT");
    expect(await lineIn(dir, "end")).toBe(end);
  });

  test.each(["write data --atomic", "run"])(
    "in %s, input that Ctrl-C has cut short is not kept",
    async (words) => {
      const dir = scratch({ data: "old", Osfile: "atomic task default:\n  write data" });
      // It is more than a pipe holds, so osfile is reading by the time that it has been written.
      const writer = "head -c 200000 /dev/zero; echo > ready; exec sleep 60";
      const { child, ended } = startOnTerminal(dir, `(${writer}) | ${OSFILE} ${words}`);
      await lineIn(dir, "ready");
      child.stdin.write(CTRL_C);
      await ended;
      expect(textOf(join(dir, "data")).slice(0, 9)).toBe("old");
    },
  );

  test("lock keeps the exit code of a program that handles Ctrl-C", async () => {
    const dir = scratch(FILES);
    const { child } = startOnTerminal(dir, 'exec "$NODE" parent.cjs lock L -- "$NODE" log.cjs');
    const pid = await pidIn(dir, "ready");
    child.stdin.write(CTRL_C);
    await lineIn(dir, "log");
    process.kill(pid, "SIGUSR2");
    expect(await lineIn(dir, "end")).toBe("9");
  });

  test.each([
    ["alone", `${OSFILE} run`],
    ["under lock", `${OSFILE} lock L -- ${OSFILE} run`],
    ["under npm", "npm run --no-update-notifier task"],
  ])("%s, one Ctrl-C and a late copy of it clean up and roll back", async (_, line) => {
    const dir = scratch({ ...FILES, Osfile: WAITING });
    const { child, output, ended } = startOnTerminal(dir, `exec ${line}`);
    await until(() => output.stdout.includes("waiting"));
    child.stdin.write(CTRL_C);
    process.kill(await pidIn(dir, "cleaning"), "SIGINT");
    writeFileSync(join(dir, "go"), "");
    await ended;
    expect([textOf(join(dir, "data")), existsSync(join(dir, "cleaned"))]).toEqual(["old", true]);
  });

  test("more Ctrl-C stops the deferred steps", async () => {
    const dir = scratch({ Osfile: "defer read -\ndefer echo cleaning\necho waiting\nread -" });
    const { child, output, ended } = startOnTerminal(dir, `exec ${OSFILE} run`);
    await until(() => output.stdout.includes("waiting"));
    child.stdin.on("error", () => {});
    // `script` does not exit while keys keep coming.
    await until(() => output.stdout.includes("did not finish") || !child.stdin.write(CTRL_C));
    expect(await ended).toMatchObject({ code: 130, stdout: expect.stringContaining("cleaning") });
  });

  test.each([
    ["leads the session", `exec ${OSFILE} run`],
    ["runs under a script and lock", `osfile lock L -- ${OSFILE} run; true`],
  ])("a hangup cleans up and rolls back where osfile %s", async (_, line) => {
    const Osfile = WAITING.replace(
      "echo waiting\n  read -",
      "exec sh -c 'echo waiting; exec sleep 60'",
    );
    const dir = scratch({ ...FILES, Osfile, go: "" });
    const { child, output } = startOnTerminal(dir, line);
    await until(() => output.stdout.includes("waiting"));
    child.kill("SIGKILL");
    await until(() => [".osfile-journal", "L.lock"].every((name) => !existsSync(join(dir, name))));
    expect([textOf(join(dir, "data")), existsSync(join(dir, "cleaned"))]).toEqual(["old", true]);
  });

  test("after a hangup osfile exits 129", async () => {
    const dir = scratch({ ...FILES, Osfile: "exec sh -c 'echo waiting; exec sleep 60'" });
    const { child, output } = startOnTerminal(dir, 'exec "$NODE" parent.cjs run');
    await until(() => output.stdout.includes("waiting"));
    child.kill("SIGKILL");
    expect(await lineIn(dir, "end")).toBe("129");
  });

  test("a hangup at the shell's prompt runs the deferred steps", async () => {
    const dir = scratch(FILES);
    const { child, output } = startOnTerminal(dir, 'exec "$NODE" parent.cjs shell');
    await until(() => output.stdout.includes("osfile>"));
    child.stdin.write("defer touch cleaned\r");
    await until(() => /cleaned[^]*osfile>/.test(output.stdout));
    child.kill("SIGKILL");
    // The shell may see the end of its input before the signal.
    expect(await lineIn(dir, "end")).toMatch(/^(0|129)$/);
    expect(existsSync(join(dir, "cleaned"))).toBe(true);
  });

  test("in the shell, Ctrl-C is one SIGINT for a program, and the shell goes on", async () => {
    const dir = scratch(FILES);
    const { child, output } = startOnTerminal(dir, 'exec "$NODE" parent.cjs shell');
    await until(() => output.stdout.includes("osfile>"));
    child.stdin.write("exec $NODE log.cjs\r");
    const pid = await pidIn(dir, "ready");
    child.stdin.write(CTRL_C);
    await lineIn(dir, "log");
    process.kill(pid, "SIGUSR2");
    await until(() => /exit status 9[^]*osfile>/.test(output.stdout));
    child.stdin.write("exit\r");
    expect([await lineIn(dir, "end"), textOf(join(dir, "log"))]).toEqual(["0", "SIGINT\n"]);
  });
});

describe("away from a terminal", () => {
  test("a signal that is sent twice, as by timeout(1), rolls back", async () => {
    // The program answers the signal that is passed on to it with a second one.
    const dir = scratch({
      data: "old",
      Osfile: "atomic task default:\n  remove data\n  exec sh repeat.sh",
      "repeat.sh": "trap 'kill $PPID; exit' TERM; echo waiting; read line",
    });
    const { child, output, ended } = start(dir, "run");
    await until(() => output.stdout !== "");
    child.kill("SIGTERM");
    expect([(await ended).code, textOf(join(dir, "data"))]).toEqual([143, "old"]);
  });

  test("a run whose output goes to /dev/null ends in silence", () => {
    const result = shell(scratch(), "osfile lock L -- true >/dev/null </dev/null");
    expect(result).toEqual({ code: 0, stdout: "", stderr: "" });
  });

  test("another signal stops the deferred steps", async () => {
    const dir = scratch({ Osfile: "defer read -\ndefer echo cleaning\necho waiting\nread -" });
    const { child, output, ended } = start(dir, "run");
    await until(() => output.stdout.includes("waiting"));
    child.kill("SIGINT");
    await until(() => output.stdout.includes("cleaning"));
    child.kill("SIGTERM");
    expect((await ended).code).toBe(130);
  });
});

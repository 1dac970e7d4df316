// Runs the built command in a process of its own.
import { spawn, spawnSync } from "node:child_process";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { isRoot, NOBODY } from "./machine.ts";

export const PROJECT = join(import.meta.dirname, "../..");
export const CLI = join(PROJECT, "dist/cli.cjs");

/** Spawn options that drop root's powers. */
export const ORDINARY = isRoot ? { uid: NOBODY, gid: NOBODY } : {};
/** False where root's checkout is closed to other users. */
export const canRunAsOrdinary =
  spawnSync(process.execPath, [CLI, "--version"], { ...ORDINARY, cwd: "/" }).status === 0;

export const environment = (extra) => ({
  ...process.env,
  NODE_EXTRA_CA_CERTS: undefined,
  NO_COLOR: undefined,
  FORCE_COLOR: undefined,
  ...extra,
});
export const wordsOf = (args) => (typeof args === "string" ? args.split(" ") : args);
const withOsfile = (script) => `osfile() { "$NODE" "$CLI" "$@"; }\n${script}`;

export function runIn(cwd, program, args, { env, ...options } = {}) {
  const { status, stdout, stderr, error } = spawnSync(program, args, {
    cwd,
    encoding: "utf8",
    maxBuffer: 2 ** 28,
    timeout: 100_000,
    killSignal: "SIGKILL",
    env: environment(env),
    ...options,
  });
  if (error && error.code !== "EPIPE") throw error;
  return { code: status, stdout, stderr };
}

/** `args` is a list, or words separated by spaces. */
export function osfile(cwd, args, options) {
  return runIn(cwd, process.execPath, [CLI, ...wordsOf(args)], options);
}

/** Runs a bash script in which `osfile` is the command. `wrapper` goes before bash. */
export function shell(cwd, script, { wrapper = [], env, ...options } = {}) {
  const [program, ...args] = [...wrapper, "bash", "-c", withOsfile(script)];
  return runIn(cwd, program, args, { ...options, env: { ...env, NODE: process.execPath, CLI } });
}

/** Runs steps as an Osfile that is read from standard input. */
export function runSteps(cwd, text, args = [], options = {}) {
  return osfile(cwd, ["run", "-f", "-", ...wordsOf(args)], { input: text, ...options });
}

/** Starts a program, which is killed when the test ends. */
function startIn(cwd, program, args, { env, ...options } = {}) {
  const child = spawn(program, args, { cwd, env: environment(env), ...options });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"])
    child[name]?.on("data", (data) => (output[name] += data));
  const ended = new Promise((resolve) =>
    child.on("close", (code, signal) => resolve({ code: code ?? signal, ...output })),
  );
  onTestFinished(() => void child.kill("SIGKILL"));
  return { child, output, ended };
}

export const startNode = (cwd, args, options) => startIn(cwd, process.execPath, args, options);
export const start = (cwd, args, options) => startNode(cwd, [CLI, ...wordsOf(args)], options);

export async function until(condition) {
  for (const deadline = Date.now() + 60_000; !condition(); await delay(5)) {
    if (Date.now() > deadline) throw new Error(`never true: ${condition}`);
  }
}

export const jsonLines = (text) =>
  text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** Has `launch` run a bash script with a terminal for its input and output. */
function withTerminal(launch, cwd, script, options) {
  const env = { NODE: process.execPath, CLI, SHELL: "/bin/bash", ...options?.env };
  return launch(cwd, "script", ["-qec", withOsfile(script), "/dev/null"], { ...options, env });
}

export const startOnTerminal = (cwd, script) => withTerminal(startIn, cwd, script);
export const onTerminal = (cwd, script, options) =>
  withTerminal(runIn, cwd, script, { input: "", ...options }).stdout.replaceAll("\r\n", "\n");

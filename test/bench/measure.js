// Times whole commands beside their peers.
import { spawnSync } from "node:child_process";
import { join } from "node:path";

export const PROJECT = join(import.meta.dirname, "../..");

// Extra certificates add tens of milliseconds to every start of Node, which would flatter osfile
// beside an empty script and wrong it beside C.
const env = {
  ...process.env,
  NODE_EXTRA_CA_CERTS: undefined,
  NODE_PATH: join(PROJECT, "node_modules"),
};

export const osfile = (...args) => [process.execPath, join(PROJECT, "dist/cli.cjs"), ...args];
export const node = (code, ...args) => [process.execPath, "-e", code, ...args];
export const isInstalled = ([program]) =>
  spawnSync(program, ["--version"], { stdio: "ignore" }).error === undefined;

/** Runs a command that must succeed, and returns its standard output. */
export function run(cwd, [program, ...args], options = {}) {
  const { status, stdout, stderr, error } = spawnSync(program, args, {
    cwd,
    env,
    maxBuffer: 2 ** 30,
    encoding: "latin1",
    ...options,
  });
  if (status !== 0)
    throw error ?? new Error(`${program} ${args.join(" ")} exited with ${status}: ${stderr}`);
  return stdout;
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/**
 * The median time in milliseconds of each contender. They take turns, starting with another one
 * in each round. `before` and `check` are not timed.
 */
export function race(cwd, { contenders, rounds = 5, before = () => {}, check }) {
  const present = Object.entries(contenders).filter(
    ([name, command]) => isInstalled(command) || console.log(`  skipped: ${name} is not installed`),
  );
  const times = new Map(present.map(([name]) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const turn of present.keys()) {
      const [name, command] = present[(turn + round) % present.length];
      before(name);
      const started = performance.now();
      const output = run(cwd, command);
      times.get(name).push(performance.now() - started);
      check(output, name);
    }
  }
  return new Map([...times].map(([name, all]) => [name, median(all)]));
}

/** The most memory that a command had resident, in MB, as the kernel counts it. */
export function peakMemory(cwd, command, script = '"$@"') {
  const report = join(cwd, ".peak-memory");
  run(cwd, [
    "bash",
    "-o",
    "pipefail",
    "-c",
    script,
    "bash",
    "/usr/bin/time",
    "-f",
    "%M",
    "-o",
    report,
    ...command,
  ]);
  return (Number(run(cwd, ["cat", report])) * 1024) / 1e6;
}

/** Builds the peer in Go. Without Go the path names nothing, and that contender is skipped. */
export function goPeer(dir) {
  const program = join(dir, "go-peer");
  if (isInstalled(["go"]))
    run(join(import.meta.dirname, "go"), ["go", "build", "-buildvcs=false", "-o", program]);
  return program;
}

// Which test files each of the two suites runs, and on which back end.
import { availableParallelism } from "node:os";
import { join } from "node:path";
import fs from "fs-extra";

const TESTS = join(import.meta.dirname, "..");
const FILES = fs
  .readdirSync(TESTS, { recursive: true })
  .filter((name) => name.endsWith(".test.ts"))
  .map((name) => name.replaceAll("\\", "/"));

const [MAIN_BACK_END, OTHER_BACK_END] =
  process.platform === "linux" ? ["linux", "portable"] : ["portable"];

/** These give the same results on every back end, or choose their back ends themselves. */
const RUN_ONCE = [
  "bin/command-line.test.ts",
  "commands/date.test.ts",
  "docs/commands-page.test.ts",
  "layers.test.ts",
  "oracle/bufio.test.ts",
  "public-surface/",
  "systems/ansible.test.ts",
  "systems/large-osfiles.test.ts",
  "systems/node-releases.test.ts",
  "systems/other-tools.test.ts",
  "systems/package.test.ts",
  "systems/test-runners.test.ts",
  "systems/wine/",
  "values/",
  "windows/",
];
/** These are quick and close to the kernel, so `npm test` runs them on both back ends. */
const NEAR_KERNEL = [
  "base/",
  "io/",
  "kernel/",
  "os/file.test.ts",
  "os/node-streams.test.ts",
  "os/root",
  "os/unseen-attributes.test.ts",
  "oracle/os.test.ts",
  "wrappers/",
];

const isIn = (prefixes, file) => prefixes.some((prefix) => file.startsWith(prefix));
const hasSweep = (file) => fs.readFileSync(join(TESTS, file), "utf8").includes("/sweep.ts");

function isQuick(file, backEnd) {
  return !file.startsWith("systems/") && (backEnd === MAIN_BACK_END || isIn(NEAR_KERNEL, file));
}

/** A vitest configuration with one project for each back end. */
function suite(sweepSize, includes) {
  const project = (name) => ({
    oxc: { target: "node20" },
    test: {
      name,
      include: FILES.filter((file) => name === MAIN_BACK_END || !isIn(RUN_ONCE, file))
        .filter((file) => includes(file, name))
        .map((file) => `test/${file}`),
      env: { OSFILE_KERNEL: name, OSFILE_TEST_SWEEP: sweepSize },
      setupFiles: "test/support/setup.ts",
      // Tests change the working directory, the umask and the user, which threads cannot.
      pool: "forks",
      // They only end a hang: a busy disk can stall even the removal of a scratch folder.
      testTimeout: 600_000,
      hookTimeout: 600_000,
    },
  });
  return {
    oxc: { target: "node20" },
    test: {
      globalSetup: "test/support/build.ts",
      // Most tests wait for processes of their own, so no core is kept back.
      maxWorkers: availableParallelism(),
      projects: [MAIN_BACK_END, OTHER_BACK_END].filter(Boolean).map(project),
    },
  };
}

export const quickSuite = () => suite("sample", isQuick);

/** All that the quick suite leaves out, or only samples. */
export const systemsSuite = () =>
  suite("full", (file, backEnd) => !isQuick(file, backEnd) || hasSweep(file));

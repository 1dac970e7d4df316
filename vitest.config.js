import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

// Every test runs on each back end that this machine has.
const backEnds = process.platform === "linux" ? ["linux", "portable"] : ["portable"];

export default defineConfig({
  oxc: { target: "node20" },
  test: {
    globalSetup: "test/support/build.ts",
    // Most tests wait for processes of their own, so no core is kept back.
    maxWorkers: availableParallelism(),
    projects: backEnds.map((name) => ({
      oxc: { target: "node20" },
      test: {
        name,
        include: ["test/**/*.test.ts"],
        exclude: ["test/systems/**"],
        env: { OSFILE_KERNEL: name },
        setupFiles: "test/support/setup.ts",
        // Tests change the working directory, the umask and the user, which threads cannot.
        pool: "forks",
        // They only end a hang: a busy disk can stall even the removal of a scratch folder.
        testTimeout: 600_000,
        hookTimeout: 600_000,
      },
    })),
  },
});

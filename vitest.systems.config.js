import { defineConfig } from "vitest/config";

// Tests against other systems than the one that runs them. They are slow, or need a download.
export default defineConfig({
  oxc: { target: "node20" },
  test: {
    include: ["test/systems/**/*.test.ts"],
    globalSetup: "test/support/build.ts",
    setupFiles: "test/support/setup.ts",
    pool: "forks",
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
});

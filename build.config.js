// Bundles the library's entry points as ES modules, and the command as CommonJS, which Node starts
// several milliseconds sooner. `tsc` adds the type declarations.
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

const shared = {
  absWorkingDir: import.meta.dirname,
  bundle: true,
  platform: "node",
  target: "node20.19",
  outdir: "dist",
  external: ["fs-extra", "koffi", "proper-lockfile", "vitest", "yargs"],
  logLevel: "warning",
};
const commonJs = {
  ...shared,
  format: "cjs",
  outExtension: { ".js": ".cjs" },
  minifyWhitespace: true,
  minifySyntax: true,
  // `createRequire`, the only user of `import.meta.url`, takes a path as well as a URL.
  define: { "import.meta.url": "__filename" },
  supported: { "dynamic-import": false },
};

// Shared chunks are named by their content, so old ones would pile up, and V8 would take the
// bytecode of an older bundle of the same length.
const dist = join(import.meta.dirname, "dist");
for (const name of existsSync(dist) ? readdirSync(dist) : []) {
  if (name.startsWith("shared-") || name.endsWith(".cache")) rmSync(join(dist, name));
}

await Promise.all([
  build({
    ...shared,
    entryPoints: {
      os: "src/os/index.ts",
      io: "src/io/index.ts",
      bufio: "src/bufio/index.ts",
      filepath: "src/filepath/index.ts",
      lock: "src/lock/index.ts",
      tree: "src/tree/index.ts",
      task: "commands/entries/task.ts",
      testing: "commands/entries/testing.ts",
      vitest: "commands/entries/vitest.ts",
    },
    format: "esm",
    splitting: true,
    chunkNames: "shared-[hash]",
  }),
  build({
    ...commonJs,
    entryPoints: { cli: "commands/front/main.ts", worker: "src/tree/worker.ts" },
  }),
  build({
    ...commonJs,
    entryPoints: { command: "commands/front/start.ts" },
    banner: { js: '(function (require, __filename) {"use strict";' },
    footer: { js: "})" },
  }),
]);

// V8 keeps bytecode only for the functions that have run, so a few steps that change nothing do.
const warmUp = `const { script } = require("./cli.cjs");
  process.on("exit", () => require("fs").writeFileSync("command.cache", script.createCachedData()));`;
execFileSync(process.execPath, ["-e", warmUp, "osfile", "run", "-f", "-"], {
  cwd: dist,
  input: "stat cli.cjs\nread cli.cjs\nwalk . --max-depth 1\n",
  stdio: ["pipe", "ignore", "pipe"],
});

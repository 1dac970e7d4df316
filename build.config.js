// Bundles the library's entry points as ES modules, and the command as one CommonJS file, which
// Node starts several milliseconds sooner than a module. `tsc` adds the type declarations.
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

// Shared chunks are named by their content, so old ones would pile up.
const dist = join(import.meta.dirname, "dist");
for (const name of existsSync(dist) ? readdirSync(dist) : [])
  if (name.startsWith("shared-")) rmSync(join(dist, name));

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
    },
    format: "esm",
    splitting: true,
    chunkNames: "shared-[hash]",
  }),
  build({
    ...shared,
    entryPoints: { cli: "commands/front/main.ts", worker: "src/tree/worker.ts" },
    format: "cjs",
    outExtension: { ".js": ".cjs" },
    minifyWhitespace: true,
    minifySyntax: true,
    // `createRequire`, the only user of `import.meta.url`, takes a path as well as a URL.
    define: { "import.meta.url": "__filename" },
  }),
]);

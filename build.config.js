// Bundles the library's entry points as ES modules, with a CommonJS copy for jest, and the command
// as CommonJS, which Node starts several milliseconds sooner. `tsc` adds the type declarations.
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";

const shared = {
  absWorkingDir: import.meta.dirname,
  bundle: true,
  platform: "node",
  target: "node20.19",
  outdir: "dist",
  external: [
    "cross-spawn",
    "diff",
    "jsonc-parser",
    "proper-lockfile",
    "strftime",
    "vitest",
    "yargs",
    "yauzl",
  ],
  logLevel: "warning",
};
const commonJs = {
  ...shared,
  format: "cjs",
  outExtension: { ".js": ".cjs" },
  minify: !process.env.READABLE,
  // `ownFile`, the only user of `import.meta.url`, may return a path as well as a URL.
  define: { "import.meta.url": "__filename" },
  supported: { "dynamic-import": false },
};

// esbuild makes a chunk for each set of entry points that share some code, and Node pays for each
// file. With every layer above it importing all of `os`, that comes in a few.
const wholeOs = {
  name: "whole-os",
  setup({ onLoad }) {
    const index = join(import.meta.dirname, "src/os/index.ts");
    const filter =
      /[\\/]src[\\/](filepath|fs|compression|lock|journal|tree|text|archive|runtime|task|testing|teaching|wrappers[\\/]dry-run)[\\/].+\.ts$/;
    onLoad({ filter }, ({ path }) => ({
      contents: `import ${JSON.stringify(index)};${readFileSync(path, "utf8")}`,
      loader: "ts",
    }));
  },
};

// A program that is bundled as an ES module has no `require`, which CommonJS dependencies call for
// Node's own modules. So the library has those dependencies built in, with such calls replaced.
const builtinsWithoutRequire = {
  name: "builtins-without-require",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^[\w:]+$/ }, ({ path, kind }) =>
      kind === "require-call" && isBuiltin(path) ? { path, namespace: "builtin" } : undefined,
    );
    onLoad({ filter: /./, namespace: "builtin" }, ({ path }) => ({
      contents: `module.exports = process.getBuiltinModule(${JSON.stringify(path)});`,
    }));
  },
};

/** The licence of each package that a build took code from. */
function licencesOf({ inputs }) {
  const folders = Object.keys(inputs).flatMap(
    (path) => path.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? [],
  );
  return [...new Set(folders)].sort().map((folder) => {
    const path = join(import.meta.dirname, folder);
    const file = readdirSync(path).find((name) => /^licen[cs]e/i.test(name));
    // A package without a licence file has the notice at the end of its README.
    const text = file
      ? readFileSync(join(path, file), "utf8")
      : readFileSync(join(path, "Readme.md"), "utf8").match(/^Copyright[^]*/m)[0];
    return `${folder.split("node_modules/").at(-1)}\n\n${text}`;
  });
}

const entryPoints = {
  os: "src/os/index.ts",
  io: "src/io/index.ts",
  bufio: "src/bufio/index.ts",
  filepath: "src/filepath/index.ts",
  fs: "src/fs/index.ts",
  lock: "src/lock/index.ts",
  tree: "src/tree/index.ts",
  archive: "src/archive/index.ts",
  task: "bin/entries/task.ts",
  testing: "bin/entries/testing.ts",
};

// Shared chunks are named by their content, so old ones would pile up.
const dist = join(import.meta.dirname, "dist");
for (const name of existsSync(dist) ? readdirSync(dist) : []) {
  if (name.startsWith("shared-")) rmSync(join(dist, name));
}

const [library] = await Promise.all([
  build({
    ...shared,
    entryPoints: { ...entryPoints, vitest: "bin/entries/vitest.ts" },
    external: ["vitest"],
    // Its main file loads the others in a way that a bundler cannot follow.
    alias: { "jsonc-parser": "jsonc-parser/lib/esm/main.js" },
    metafile: true,
    format: "esm",
    splitting: true,
    chunkNames: "shared-[hash]",
    plugins: [wholeOs, builtinsWithoutRequire],
  }),
  // jest cannot require an ES module. All entry points are in one file, so that they share classes.
  build({
    ...commonJs,
    stdin: {
      contents: Object.entries(entryPoints)
        .map(([name, path]) => `exports.${name} = () => require("./${path}");`)
        .join("\n"),
      resolveDir: import.meta.dirname,
    },
    outdir: undefined,
    outfile: "dist/library.cjs",
    banner: { js: '"use strict";' },
    minify: false,
  }),
  build({
    ...commonJs,
    entryPoints: {
      cli: "bin/launcher.ts",
      helper: "bin/helper.ts",
      worker: "src/tree/threads/worker.ts",
    },
  }),
  build({
    ...commonJs,
    entryPoints: { command: "bin/start.ts" },
    banner: { js: '(function (require, __filename) {"use strict";' },
    footer: { js: "})" },
  }),
]);
for (const [name, source] of Object.entries(entryPoints)) {
  const types = `./types/${source.replace(/\.ts$/, ".js")}`;
  writeFileSync(
    join(dist, `${name}.cjs`),
    `module.exports = require("./library.cjs").${name}();\n`,
  );
  writeFileSync(join(dist, `${name}.d.cts`), `export * from "${types}";\n`);
}
writeFileSync(join(dist, "LICENSES.txt"), licencesOf(library.metafile).join("\n\n"));

// esbuild leaves other characters in patterns as they are. ASCII is read several times faster.
const bundle = join(dist, "command.cjs");
const escaped = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
writeFileSync(bundle, readFileSync(bundle, "utf8").replace(/[^\0-\x7f]/g, escaped));

// V8 keeps bytecode only for the functions that have run, so the common ones are run, in a scratch folder.
// The script is a file because a cache is only for the options that Node had, and `-e` is one.
const warmUp = `process.on("exit", require(${JSON.stringify(join(dist, "cli.cjs"))}).writeCache);`;
const steps = `name = f
task default: first
task first:
  mkdir-all d/e --perm 0755
  h := create d/$name
  write $h "text" --line
  append d/f 'more'
  copy d/f d/g
  copy d c
  chmod 0600 d/g
  touch d/g
  move d/g d/h
  stat d/h
  read d/h
  walk d
  remove d/h
  remove-all c d`;
const cwd = mkdtempSync(join(tmpdir(), "osfile-build-"));
try {
  writeFileSync(join(cwd, "warm-up.cjs"), warmUp);
  for (const words of [
    ["run", "-f", "-"],
    ["stat", "."],
  ])
    execFileSync(process.execPath, ["warm-up.cjs", ...words], {
      cwd,
      input: steps,
      stdio: ["pipe", "ignore", "pipe"],
    });
} finally {
  rmSync(cwd, { recursive: true });
}

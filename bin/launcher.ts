#!/usr/bin/env node
// Starts the command's bundle from bytecode cached by the build, which saves most of the parse
// time. V8 checks little more than its own version and the source's length, and crashes on bytecode
// that is damaged or comes from another Node, so this file validates the cache.
//
// A cache file holds the bytecode twice, then the bundle, then `nodeBuild()`. Comparing copies is
// exact, and several times faster than loading a module that computes checksums.
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { Script } from "node:vm";

const filename = `${__dirname}/command.cjs`;
const bundle = readFileSync(filename);

/** `run` has its own cache: it needs much more code, which other commands should not load. */
const cacheFile = `${__dirname}/${process.argv.includes("run") ? "run" : "command"}.cache`;

/** Identifies this build of Node, and the options that it was started with. */
function nodeBuild(): Buffer {
  const { versions, platform, arch, execArgv, env, config } = process;
  const { size, mtimeMs } = statSync(process.execPath);
  // Where V8 is in a shared library, the executable is a stub of the same size in every build.
  const built = (config.variables as { node_shared?: boolean }).node_shared ? mtimeMs : 0;
  const options = [...execArgv, env.NODE_OPTIONS ?? ""];
  return Buffer.from(JSON.stringify([versions, platform, arch, size, built, options]));
}

/** The cached bytecode, if it is intact and was made by this Node from this bundle. */
function readBytecode(): Buffer | undefined {
  try {
    const cache = readFileSync(cacheFile);
    const build = nodeBuild();
    const length = (cache.length - bundle.length - build.length) / 2;
    if (length <= 0 || !Number.isInteger(length)) return undefined;
    const bytecode = cache.subarray(0, length);
    const isValid =
      build.equals(cache.subarray(-build.length)) &&
      bundle.equals(cache.subarray(2 * length, -build.length)) &&
      bytecode.equals(cache.subarray(length, 2 * length));
    return isValid ? bytecode : undefined;
  } catch {
    return undefined;
  }
}

/** The bundle is ASCII, so latin1 decodes it. Exported so that tests can see a cache hit. */
export const script: Script = new Script(bundle.toString("latin1"), {
  filename,
  cachedData: readBytecode(),
});

/** The build calls this once the command has run. */
export function writeCache(): void {
  const bytecode = script.createCachedData();
  writeFileSync(cacheFile, Buffer.concat([bytecode, bytecode, bundle, nodeBuild()]));
}

script.runInThisContext()(require, filename);

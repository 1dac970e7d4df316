#!/usr/bin/env node
// Starts the command's bundle from the bytecode that the build left beside it, which saves most of
// the time that parsing it would take. V8 checks little more than its own version and the source's
// length, and crashes on bytecode that is damaged or from another Node, so the checks are here.
//
// A cache file holds the bytecode twice, then the bundle, then `nodeBuild()`. Comparing copies is
// exact, and several times faster than loading a module that has a checksum.
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { Script } from "node:vm";

const filename = `${__dirname}/command.cjs`;
const bundle = readFileSync(filename);

/** A task needs much more code than one command, which should not pay for loading that. */
const cacheFile = `${__dirname}/${process.argv.includes("run") ? "run" : "command"}.cache`;

/** Names this build of Node, and the options that it was started with. */
function nodeBuild(): Buffer {
  const { versions, platform, arch, execArgv, env, config } = process;
  const { size, mtimeMs } = statSync(process.execPath);
  // Where V8 is in a shared library, the executable is a stub of the same size in every build.
  const built = (config.variables as { node_shared?: boolean }).node_shared ? mtimeMs : 0;
  const options = [...execArgv, env.NODE_OPTIONS ?? ""];
  return Buffer.from(JSON.stringify([versions, platform, arch, size, built, options]));
}

/** The cached bytecode, if it is whole and this very Node made it from this very bundle. */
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

/** The build keeps the bundle to ASCII. Tests ask this whether it started from the cache. */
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

#!/usr/bin/env node
// Starts the command's bundle from bytecode cached by the build, which saves most of the parse
// time. V8 checks little more than its own version and the source's length, and crashes on bytecode
// that is damaged or comes from another Node, so this file validates the cache.
//
// A cache file holds `nodeBuild()`, then the bundle, then the bytecode twice. Comparing copies is
// exact, and several times faster than loading a module that computes checksums. Fresh memory is
// the main cost here, so copies are read in small pieces, and the bytecode reuses the bundle's buffer.
import {
  closeSync,
  fstatSync,
  openSync,
  readFileSync,
  readSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { Script } from "node:vm";

const filename = `${__dirname}/command.cjs`;

/** `run` has its own cache: it needs much more code, which other commands should not load. */
const cacheFile = `${__dirname}/${process.argv.includes("run") ? "run" : "command"}.cache`;
const piece = Buffer.allocUnsafeSlow(64 * 1024);

/** Identifies this build of Node, and the options that it was started with. */
function nodeBuild(): Buffer {
  const { versions, platform, arch, execArgv, env, config } = process;
  const { size, mtimeMs } = statSync(process.execPath);
  // Where V8 is in a shared library, the executable is a stub of the same size in every build.
  const built = (config.variables as { node_shared?: boolean }).node_shared ? mtimeMs : 0;
  const options = [...execArgv, env.NODE_OPTIONS ?? ""];
  return Buffer.from(JSON.stringify([versions, platform, arch, size, built, options]));
}

/** Whether the next bytes of the file are those of `expected`. */
function continuesWith(fd: number, expected: Buffer): boolean {
  for (let at = 0, count; at < expected.length; at += count) {
    count = readSync(fd, piece, 0, Math.min(piece.length, expected.length - at), null);
    if (count === 0 || piece.compare(expected, at, at + count, 0, count) !== 0) return false;
  }
  return true;
}

/**
 * The cached bytecode, if it is intact and was made by this Node from this bundle. It may overwrite
 * `bundle`.
 */
function readBytecode(bundle: Buffer): Buffer | undefined {
  let fd: number | undefined;
  try {
    fd = openSync(cacheFile, "r");
    const build = nodeBuild();
    const length = (fstatSync(fd).size - build.length - bundle.length) / 2;
    if (length <= 0 || !Number.isInteger(length)) return undefined;
    if (!continuesWith(fd, build) || !continuesWith(fd, bundle)) return undefined;
    const bytecode =
      length <= bundle.length ? bundle.subarray(0, length) : Buffer.allocUnsafeSlow(length);
    const isValid =
      readSync(fd, bytecode, 0, length, null) === length && continuesWith(fd, bytecode);
    return isValid ? bytecode : undefined;
  } catch {
    return undefined;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

function compile(): Script {
  const bundle = readFileSync(filename);
  // The bundle is ASCII, so latin1 decodes it.
  const source = bundle.toString("latin1");
  return new Script(source, { filename, cachedData: readBytecode(bundle) });
}

/** Exported so that tests can see a cache hit. */
export const script: Script = compile();

/** The build calls this once the command has run. */
export function writeCache(): void {
  const bytecode = script.createCachedData();
  writeFileSync(
    cacheFile,
    Buffer.concat([nodeBuild(), readFileSync(filename), bytecode, bytecode]),
  );
}

script.runInThisContext()(require, filename);

#!/usr/bin/env node
// Starts the command's bundle from the bytecode that the build left beside it, which saves most of
// the time that parsing it would take. Another version of V8 rejects that, and parses it after all.
import { readFileSync } from "node:fs";
import { Script } from "node:vm";

/** A task needs much more code than one command, which should not pay for loading that. */
export const cache: string = `${__dirname}/${process.argv.includes("run") ? "run" : "command"}.cache`;

function readCache(): Buffer | undefined {
  try {
    return readFileSync(cache);
  } catch {
    return undefined;
  }
}

const filename = `${__dirname}/command.cjs`;

/** The build asks it for the bytecode, once it has run. The build also keeps the bundle to ASCII. */
export const script: Script = new Script(readFileSync(filename, "latin1"), {
  filename,
  cachedData: readCache(),
});

script.runInThisContext()(require, filename);

#!/usr/bin/env node
// Starts the command's bundle from the bytecode that the build left beside it, which saves most of
// the time that parsing it would take. Another version of V8 rejects that, and parses it after all.
import { readFileSync } from "node:fs";
import { Script } from "node:vm";

function readCache(): Buffer | undefined {
  try {
    return readFileSync(`${__dirname}/command.cache`);
  } catch {
    return undefined;
  }
}

const filename = `${__dirname}/command.cjs`;
/** The build asks it for the bytecode, once it has run. */
export const script: Script = new Script(readFileSync(filename, "utf8"), {
  filename,
  cachedData: readCache(),
});
script.runInThisContext()(require, filename);

/**
 * Returns a `require` for dependencies that only some runs need. It is made on demand because even
 * loading `node:module` slows start-up.
 */
export function lazyRequire(): NodeJS.Require {
  return process.getBuiltinModule("node:module").createRequire(import.meta.url);
}

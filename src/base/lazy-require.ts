/** A `require` for dependencies that only some runs need. Even `node:module` is slow to load. */
export function lazyRequire(): NodeJS.Require {
  return process.getBuiltinModule("node:module").createRequire(import.meta.url);
}

/**
 * The path or URL of the file that holds this code. In another program's CommonJS bundle,
 * `import.meta` is empty.
 */
export function ownFile(): string {
  return import.meta.url ?? __filename;
}

/**
 * Returns a `require` for files of the installed package. A bundler cannot see what it loads, so a
 * caller must be able to do without. It is made on demand because even loading `node:module` slows
 * start-up.
 */
export function lazyRequire(): NodeJS.Require {
  return process.getBuiltinModule("node:module").createRequire(ownFile());
}

/** Node's zlib. It is loaded on first use, since most commands do without it. */
export const zlib = (): typeof import("node:zlib") => process.getBuiltinModule("node:zlib");

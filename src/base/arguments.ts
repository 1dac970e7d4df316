// Checks the arguments that JavaScript callers pass, since no compiler has.

/** A path, or a `file:` URL such as `new URL("data", import.meta.url)`. */
export type PathLike = string | URL;

function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  return isUrl(value) ? value.href : `an instance of ${value.constructor?.name ?? "Object"}`;
}

export function wrongArgument(name: string, wanted: string, value: unknown): TypeError {
  const error = new TypeError(`${name} must be ${wanted}, not ${describe(value)}`);
  return Object.assign(error, { code: "ERR_INVALID_ARG_TYPE" });
}

/** By its shape, since under jest a URL may come from another realm. */
function isUrl(value: unknown): value is URL {
  const { href, protocol } = (value ?? {}) as Partial<URL>;
  return typeof href === "string" && typeof protocol === "string";
}

export function toPath(value: PathLike, name: string): string {
  if (typeof value === "string") return value;
  if (!isUrl(value) || value.protocol !== "file:")
    throw wrongArgument(name, "a string or a file: URL", value);
  return process.getBuiltinModule("node:url").fileURLToPath(value.href);
}

export function toOptionalPath(value: PathLike | undefined, name: string): string | undefined {
  return value === undefined || value === null ? undefined : toPath(value, name);
}

export function toPaths(values: PathLike | readonly PathLike[], name: string): string[] {
  return [values].flat().map((value) => toPath(value, name));
}

/** A C call would silently turn a fraction or NaN into another number. */
export function integer(value: number, name: string): number {
  if (!Number.isSafeInteger(value)) throw wrongArgument(name, "an integer", value);
  return value;
}

export function string(value: string, name: string): string {
  if (typeof value !== "string") throw wrongArgument(name, "a string", value);
  return value;
}

export function bytes(value: Uint8Array, name: string): Uint8Array {
  if (!ArrayBuffer.isView(value)) throw wrongArgument(name, "a Uint8Array", value);
  return value;
}

export function withMethod<T>(value: T, method: string, name: string): T {
  if (typeof (value as Record<string, unknown> | null)?.[method] !== "function")
    throw wrongArgument(name, `an object with the method ${method}`, value);
  return value;
}

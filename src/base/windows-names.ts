// The names and spellings that Windows treats specially.
import {
  asDirectory,
  childOf,
  clean,
  endsInSeparator,
  fromSlash,
  hasRoot,
  isAbs,
  isDots,
  lastElement,
  rootOf,
} from "./paths.js";

const DEVICE = /^(?:CON|PRN|AUX|NUL|(?:COM|LPT)[1-9¹²³]|CONIN\$|CONOUT\$)$/i;
/** From this build on, which is Windows 11, `nul.txt` is an ordinary name. */
const FIRST_BUILD_WITH_PLAIN_EXTENSIONS = 22000;

/** Whether Windows takes the name for a device, such as `NUL` or `com1`. */
export function isDeviceName(name: string): boolean {
  return DEVICE.test(name);
}

/** Like `isDeviceName`, but also with an extension, where this Windows ignores that. */
export function isReservedName(name: string): boolean {
  if (isDeviceName(name)) return true;
  if (!isDeviceName(name.replace(/ *(?:[.:].*)?$/s, ""))) return false;
  const build = Number(process.getBuiltinModule("node:os").release().split(".")[2]);
  return build < FIRST_BUILD_WITH_PLAIN_EXTENSIONS || /^[^.:]*[.: ]*$/.test(name);
}

/** Why a file cannot get this name, or undefined if it can. */
export function whyNameIsInvalid(name: string): string | undefined {
  const [character] = /[<>:"|?*]/.exec(name) ?? [];
  if (character) return `a name on Windows cannot hold ${character}`;
  if (/[. ]$/.test(name)) return "a name on Windows cannot end in a dot or a space";
  return isDeviceName(name) ? `${name} is a device's name on Windows` : undefined;
}

/** Whether the path names a device or a pipe, as `\\.\NUL` does. */
export function isDevicePath(path: string): boolean {
  return path.startsWith("\\\\.\\");
}

/** `\\?\C:\a` becomes `C:\a`, and `\\?\UNC\host\share` becomes `\\host\share`. */
export function withoutLongPrefix(path: string): string {
  return path.replace(/^[\\/](?:[\\/][.?]|\?\?)[\\/](?:(?=[a-z]:[\\/])|(UNC[\\/]))/i, (_, unc) =>
    unc ? "\\\\" : "",
  );
}

/**
 * The form of a path that the wrappers need to know. It has `..` only at its start, since Windows
 * resolves that without a look at the disk. If it has a root, it is absolute. `workingFolder` is
 * called only for a path such as `\a` or `C:a`.
 */
export function normalize(given: string, workingFolder: () => string): string {
  if (given === "") return given;
  if (given === "/dev/null") return "\\\\.\\NUL";
  if (isDeviceName(given)) return `\\\\.\\${given}`;
  let path = withoutLongPrefix(given);
  if (isDevicePath(fromSlash(path))) return fromSlash(path);
  if (hasRoot(path) && !isAbs(path))
    path = process.getBuiltinModule("node:path").resolve(workingFolder(), path);
  const cleaned = clean(path);
  // A share is a directory only with its final separator.
  if (endsInSeparator(given) || cleaned === rootOf(cleaned)) return asDirectory(cleaned);
  // `a/b/..` is the directory itself, and must not turn into a name that can be removed.
  const lostDots = isDots(lastElement(given)) && !isDots(lastElement(cleaned));
  return lostDots ? childOf(cleaned, ".") : cleaned;
}

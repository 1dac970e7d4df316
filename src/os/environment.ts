import { isAbs, SEPARATOR } from "../base/paths.js";
import { Errno } from "../kernel/errno.js";

// After `$`: a name in braces, an unclosed brace, one of the shell's special names, or a word.
const REFERENCE = /\$(?:\{([^}]*)\}|\{|([*#$@!?\d-]|\w+))/g;

/** Replaces each `$name` and `${name}` in `text` with `mapping(name)`. */
export function expand(text: string, mapping: (name: string) => string): string {
  return text.replace(REFERENCE, (_, braced?: string, bare?: string) => {
    const name = braced ?? bare;
    return name ? mapping(name) : "";
  });
}

/** `expand` with environment variables. An unset variable expands to the empty string. */
export function expandEnv(text: string): string {
  return expand(text, (name) => (Object.hasOwn(process.env, name) ? process.env[name]! : ""));
}

/** The directory for temporary files: `$TMPDIR`, or `/tmp`. It may not exist. */
export function tempDir(): string {
  const { env, platform } = process;
  if (platform === "win32") return env.TMP || env.TEMP || userHomeDir();
  return env.TMPDIR || "/tmp";
}

/** The user's home directory: `$HOME`. */
export function userHomeDir(): string {
  return process.platform === "win32"
    ? requireEnv("USERPROFILE", "%userprofile%")
    : requireEnv("HOME");
}

/** Where the user's caches go: `$XDG_CACHE_HOME`, or `$HOME/.cache`. */
export function userCacheDir(): string {
  return userDir("XDG_CACHE_HOME", ".cache", "Library/Caches", "LocalAppData");
}

/** Where the user's settings go: `$XDG_CONFIG_HOME`, or `$HOME/.config`. */
export function userConfigDir(): string {
  return userDir("XDG_CONFIG_HOME", ".config", "Library/Application Support", "AppData");
}

function userDir(xdg: string, onUnix: string, onMac: string, onWindows: string): string {
  const { env, platform } = process;
  if (platform === "win32") return requireEnv(onWindows, `%${onWindows}%`);
  if (platform === "darwin") return requireEnv("HOME") + SEPARATOR + onMac;
  const chosen = env[xdg];
  if (chosen && !isAbs(chosen)) throw new Errno("EINVAL", `path in $${xdg} is relative`);
  if (chosen) return chosen;
  if (!env.HOME) throw new Errno("ENOENT", `neither $${xdg} nor $HOME are defined`);
  return env.HOME + SEPARATOR + onUnix;
}

function requireEnv(name: string, displayName = `$${name}`): string {
  const value = process.env[name];
  if (!value) throw new Errno("ENOENT", `${displayName} is not defined`);
  return value;
}

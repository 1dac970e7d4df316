import { type PathLike, toPaths } from "../base/arguments.js";
import { childOf } from "../base/paths.js";
import { defaultOs } from "../os/default-os.js";
import { refusal, withHint } from "../os/errors.js";
import { isRegular, ModeSymlink } from "../os/file-mode.js";

function below(dir: string): string[] {
  return defaultOs.readDir(dir || ".").flatMap(({ name, isDir, type }) => {
    if (name.startsWith(".") || name === "node_modules") return [];
    if (isDir) return below(childOf(dir, name));
    // Skip FIFOs and devices even if they are named *.osfile, because reading one can block forever.
    const isFileOrLink = isRegular(type) || type === ModeSymlink;
    return isFileOrLink && name.endsWith(".osfile") ? childOf(dir, name) : [];
  });
}

/** The named files, and each `*.osfile` below the named directories. Throws if one has none. */
export function findScripts(places: readonly PathLike[]): string[] {
  const paths = toPaths(places, "paths");
  const found = paths.flatMap((path) => {
    const scripts = defaultOs.stat(path).isDir ? below(path === "." ? "" : path) : [path];
    if (scripts.length > 0) return scripts;
    throw withHint(
      refusal("test", path, "no test script was found", "ENOENT"),
      "a script's name ends in .osfile; node_modules and names that start with a dot are skipped",
    );
  });
  return [...new Set(found)];
}

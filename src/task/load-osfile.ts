import { Includes } from "./includes.js";
import { loadSource, type SourceLoader } from "./load-source.js";
import { parseOsfile } from "./parse.js";
import type { Osfile } from "./syntax.js";

/** Reads and parses the Osfile at `path`, with the files that it includes. */
export async function loadOsfile(path: string, loader: SourceLoader): Promise<Osfile> {
  const source = await loadSource(path, loader);
  return parseOsfile(source, new Includes(loader.host, source, path));
}

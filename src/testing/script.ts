// A test script: an Osfile, and then fixtures as in Go's txtar.
import { endsInSeparator } from "../base/paths.js";
import { limitReader } from "../io/limit-reader.js";
import { readAll } from "../io/read-all.js";
import { closing } from "../os/closing.js";
import { defaultOs } from "../os/default-os.js";
import { MAX_TEXT_BYTES, readSource, type Source, SourceError } from "../values/text.js";
import { type Directives, parseDirectives } from "./directives.js";
import { dir, flatten, symlink, type Tree } from "./tree.js";

export interface Fixture {
  name: string;
  /** The range of the fixture's content, as line indexes. The marker line is not included. */
  start: number;
  end: number;
}

export interface Script extends Directives {
  /** The whole file. */
  whole: Source;
  /** The lines before the first fixture. */
  steps: Source;
  fixtures: Fixture[];
  tree: Tree;
}

export function markerIn(line: string): string | undefined {
  const text = line.startsWith("-- ") ? line.trimEnd() : "";
  return text.length > 5 && text.endsWith(" --") ? text.slice(3, -3).trim() : undefined;
}

export function parseScript(whole: Source): Script {
  const { lines } = whole;
  const fixtures: Fixture[] = [];
  for (const [index, line] of lines.entries()) {
    const name = markerIn(line);
    if (name === undefined) continue;
    if (fixtures.length > 0) fixtures.at(-1)!.end = index;
    fixtures.push({ name, start: index + 1, end: lines.length - Number(lines.at(-1) === "") });
  }

  const tree: Tree = Object.create(null);
  const seen = flatten({});
  for (const { name, start, end } of fixtures) {
    const content = lines
      .slice(start, end)
      .map((line) => `${line}\n`)
      .join("");
    const [path = "", target] = name.split(" -> ");
    try {
      if ((target !== undefined || endsInSeparator(path)) && content.trim() !== "")
        throw new RangeError("a directory or a symlink has no content");
      tree[path] = target !== undefined ? symlink(target) : endsInSeparator(path) ? dir() : content;
      flatten({ [path]: tree[path] }, "", seen);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      throw new SourceError(whole, { line: start, column: 4 }, error.message);
    }
  }

  const steps = { ...whole, lines: lines.slice(0, (fixtures[0]?.start ?? Infinity) - 1) };
  return { whole, steps, fixtures, tree, ...parseDirectives(steps) };
}

export function loadScript(path: string): { script: Script; bytes: Buffer } {
  const bytes = closing(defaultOs.open(path), (file) =>
    readAll(limitReader(file, MAX_TEXT_BYTES + 1)),
  );
  return { script: parseScript(readSource(path, bytes)), bytes };
}

import { escapeLine } from "../runtime/output/escape.js";
import { compareBytes, decode, toBuffer } from "../base/utf8.js";
import { diffText } from "../values/diff.js";
import { formatMode } from "../values/mode.js";
import { type Entry, flatten, isMatcher, type Matcher, type Tree } from "./tree.js";

const NOUNS = { file: "a file", dir: "a directory", symlink: "a symlink", other: "a special file" };

function describe(matcher: Matcher): string {
  const { sample } = matcher as { sample?: unknown };
  return `${matcher} ${typeof sample === "function" ? sample.name : (sample ?? "")}`.trimEnd();
}

/** Returns the lines of a diff between two contents; none if they are equal. */
export function diffContent(expected: string | Uint8Array, actual: string | Uint8Array): string[] {
  if (isMatcher(expected)) {
    const text = decode(toBuffer(actual));
    return expected.asymmetricMatch(text)
      ? []
      : [`- ${describe(expected)}`, `+ ${JSON.stringify(text.slice(0, 2000))}`];
  }
  const [a, b] = [toBuffer(expected), toBuffer(actual)];
  if (a.equals(b)) return [];
  const [left, right] = [decode(a), decode(b)];
  if ([left, right].every((text) => text.isWellFormed() && !text.includes("\0")))
    return diffText(left, right);
  const at = [...a, -1].findIndex((byte, i) => byte !== b[i]);
  const hex = (bytes: Buffer): string =>
    `${bytes.toString("hex", at, at + 16)} (of ${bytes.length} bytes)`;
  return [`from byte ${at} on:`, `- ${hex(a)}`, `+ ${hex(b)}`];
}

function* differences(path: string, want: Entry, all: Map<string, Entry>): Generator<string> {
  const have = all.get(path)!;
  const differ = (what: string, actual: unknown, expected: unknown): string =>
    `~ ${path}: ${what} is ${actual}, expected ${expected}`;
  if (want.type !== have.type) return yield differ("it", NOUNS[have.type], NOUNS[want.type]);
  function* compare<T>(
    what: string,
    actual: T | undefined,
    expected: T | undefined,
    format: (value: T) => string,
  ): Generator<string> {
    if (actual === undefined || expected === undefined) return;
    const wanted = isMatcher(expected) ? describe(expected) : format(expected);
    if (isMatcher(expected) ? !expected.asymmetricMatch(actual) : wanted !== format(actual))
      yield differ(what, format(actual), wanted);
  }
  yield* compare("its target", have.target, want.target, String);
  yield* compare("its mode", have.mode, want.mode, formatMode);
  yield* compare("its time", have.mtime, want.mtime, (time) => time.toISOString());
  const firstName = (name: string): string => all.get(name)?.linkOf ?? name;
  if (want.linkOf !== undefined && firstName(want.linkOf) !== firstName(path))
    yield `~ ${path}: it is not a hard link to ${want.linkOf}`;
  if (want.content === undefined) return;
  const content = have.content ?? all.get(firstName(path))?.content;
  if (content === undefined) return yield `~ ${path}: it cannot be read`;
  const lines = diffContent(want.content, content);
  if (lines.length > 0) yield `~ ${path}: its content differs`;
  for (const line of lines) yield `    ${line}`.trimEnd();
}

/**
 * Describes how `actual` differs from `expected`, one difference a line. Returns the empty string
 * if they match. With `partial`, `actual` may have extra entries.
 */
export function diffTrees(expected: Tree, actual: Tree, { partial = false } = {}): string {
  const [wanted, found] = [flatten(expected), flatten(actual)];
  const paths = [...new Set([...wanted.keys(), ...(partial ? [] : found.keys())])];
  return paths
    .sort(compareBytes)
    .flatMap((path) => {
      const [want, have] = [wanted.get(path), found.get(path)];
      if (!have) return `- ${path}: ${NOUNS[want!.type]} is missing`;
      return want
        ? [...differences(path, want, found)]
        : `+ ${path}: ${NOUNS[have.type]} is not expected`;
    })
    .map(escapeLine)
    .join("\n");
}

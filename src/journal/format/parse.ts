// Checks the shape of a log's lines. Whoever can write a log could otherwise make its recovery
// reach any path, or crash halfway.
import { isEntryName } from "../../base/paths.js";
import { ANY_STAGING_PREFIX } from "../../kernel/reserved-names.js";
import { type Entry, FORMAT, type Header } from "./entries.js";

type Test = (value: unknown) => boolean;

const isCount: Test = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
const isText: Test = (value) => typeof value === "string";
const isDigits: Test = (value) => typeof value === "string" && /^-?\d{1,30}$/.test(value);
const isName: Test = (value) =>
  typeof value === "string" && (value === "." || isEntryName(value)) && !value.includes("\0");
const isStagingPrefix: Test = (value) =>
  typeof value === "string" && value.startsWith(ANY_STAGING_PREFIX);
const maybe =
  (test: Test): Test =>
  (value) =>
    value === undefined || test(value);
const tuple =
  (...tests: Test[]): Test =>
  (value) =>
    Array.isArray(value) && tests.every((test, i) => test(value[i]));
const listOf =
  (test: Test): Test =>
  (value) =>
    Array.isArray(value) && value.every(test);

function shape(fields: Record<string, Test>): Test {
  const tests = Object.entries(fields);
  return (value) =>
    typeof value === "object" &&
    value !== null &&
    tests.every(([key, test]) => test((value as Record<string, unknown>)[key]));
}

const at = tuple(isCount, isName);
const was = shape({
  ino: isDigits,
  mode: isCount,
  uid: isCount,
  gid: isCount,
  size: isCount,
  mtime: isDigits,
  ctime: maybe(isDigits),
  born: maybe(isDigits),
});
const saved = listOf(tuple(isCount, isCount, isCount));

const SHAPES = new Map<unknown, Test>(
  Object.entries({
    create: shape({ at, type: isCount, now: maybe(was), slot: maybe(at), target: maybe(isText) }),
    link: shape({ at, of: at }),
    remove: shape({ at, slot: at, count: maybe(isCount) }),
    rmdir: shape({ at, was, attributes: listOf(tuple(isText, isText)) }),
    rename: shape({ at, to: at, was, slot: maybe(at) }),
    write: shape({ at, was, size: isCount, saved, until: maybe(isCount) }),
    chmod: shape({ at, was, now: maybe(was) }),
    chown: shape({ at, was, now: maybe(was) }),
    chtimes: shape({ at, was, atime: isDigits }),
    xattr: shape({ at, was, key: isText, value: maybe(isText) }),
    dir: shape({ at, id: isCount }),
    annex: shape({ at }),
    exec: shape({ program: isText }),
    dirtime: shape({ at, mtime: isDigits }),
    done: shape({ now: was }),
    failed: shape({}),
    unused: shape({ count: isCount }),
    staging: shape({ at, prefix: isStagingPrefix }),
    barrier: shape({}),
    synced: shape({}),
  } satisfies Record<Entry["op"], Test>),
);

const isHeader = shape({
  format: isCount,
  command: isText,
  started: isText,
  inode: isDigits,
  home: maybe(isText),
  host: maybe(isText),
});

function parseJson(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

/** Undefined if the line is not a valid entry. */
export function parseEntry(line: string): Entry | undefined {
  const entry = parseJson(line) as Entry | null | undefined;
  return entry && SHAPES.get(entry.op)?.(entry) ? entry : undefined;
}

/** Of a later format, only the number is checked. */
export function parseHeader(line: string): Header | undefined {
  const header = parseJson(line) as Header | null | undefined;
  return header && (header.format > FORMAT || isHeader(header)) ? header : undefined;
}

// What Go 1.19 lacks, from the documentation of today's Go.
import { expect, test } from "vitest";
import { ErrFinalToken, newScanner } from "../../src/bufio/index.ts";
import {
  fromSlash,
  isLocal,
  localize,
  SkipAll,
  splitList,
  toSlash,
  volumeName,
  walk,
  walkDir,
} from "../../src/filepath/index.ts";
import { stringReader } from "../../src/io/index.ts";
import { inScratch } from "../support/scratch.ts";

test("isLocal", () => {
  expect(["a", ".", "a/../b", "a/..", "..a", "a//b/"].filter((path) => !isLocal(path))).toEqual([]);
  expect(["", "/a", "..", "../a", "a/../..", "a/../../a"].filter(isLocal)).toEqual([]);
});

test("localize, splitList, and what only Windows changes", () => {
  expect([".", "a/b", "a\\b:c"].map(localize)).toEqual([".", "a/b", "a\\b:c"]);
  for (const path of ["", "/a", "a/", "a//b", "a/../b", "./a", "a\0", "\udcff"])
    expect(() => localize(path), path).toThrow("invalid path");
  expect(["", "a", "a::b;c"].map(splitList)).toEqual([[], ["a"], ["a", "", "b;c"]]);
  expect([toSlash("a\\b"), fromSlash("a/b"), volumeName("C:/a")]).toEqual(["a\\b", "a/b", ""]);
});

test.each([walk, walkDir])("SkipAll ends %o, and an error that is returned is thrown", (walker) => {
  inScratch({ "a/b/c": "", "a/b/d": "", "a/e": "", f: "" });
  const seen = [];
  walker(".", (path) => (seen.push(path), path === "a/b/c" ? SkipAll : undefined));
  expect(seen).toEqual([".", "a", "a/b", "a/b/c"]);
  expect(() => walker("no", (_path, _entry, error) => error)).toThrow(
    "lstat no: no such file or directory",
  );
});

test("a final token that is null is no token", () => {
  const scanner = newScanner(stringReader("abc"));
  scanner.split(() => [0, null, ErrFinalToken]);
  expect([...scanner]).toEqual([]);
});

import fs from "node:fs";
import { expect, test } from "../../bin/entries/vitest.ts";

test("a stream that is still closing is no leak", { repeats: 20 }, async ({ sandbox }) => {
  await new Promise((done) => fs.createWriteStream(sandbox.resolve("f")).end("x", done));
  expect(sandbox).toMatchTree({ f: "x" });
});

test("a path is not a tree", ({ sandbox }) => {
  expect(() => sandbox.lay("./t")).toThrow(
    'tree must be an object that maps names to files, not "./t"',
  );
  expect(sandbox).toMatchTree({});
});

// What has been released stays. Each text file here lists a part of that, one fact a line.
// `npx vitest run public-surface -u` adds what is new to the lists, and never removes a line.
import { join } from "node:path";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { commandsAndOptions } from "./commands.ts";
import { declaredNames, exportedValues, undocumentedNames } from "./exports.ts";
import { exitCodes, jsonFields } from "./output.ts";

test.each([
  ["values.txt", exportedValues],
  ["declarations.txt", declaredNames],
  ["commands.txt", commandsAndOptions],
  ["exit-codes.txt", exitCodes],
  ["json-fields.txt", jsonFields],
])("all that %s lists is still there, and all that is there is listed", async (name, collect) => {
  const file = join(import.meta.dirname, name);
  const listed = fs.readFileSync(file, "utf8").split("\n").filter(Boolean);
  const found = new Set(await collect());
  const missing = listed.filter((line) => !found.has(line));
  expect(missing, "these are public, and must stay").toEqual([]);
  await expect(`${[...found].sort().join("\n")}\n`).toMatchFileSnapshot(file);
});

test("every export has a doc comment", () => {
  expect(undocumentedNames()).toEqual([]);
});

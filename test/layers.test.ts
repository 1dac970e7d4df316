import { dirname, join, relative } from "node:path";
import fs from "fs-extra";
import { expect, test } from "vitest";

const LAYERS =
  "base kernel wrappers io bufio os filepath values lock journal tree runtime task testing teaching".split(
    " ",
  );
const SRC = join(import.meta.dirname, "../src");

test("imports point down the layers, and src never imports commands", () => {
  const rank = (file) => LAYERS.indexOf(file.split("/")[0]);
  const files = fs.readdirSync(SRC, { recursive: true }).filter((file) => file.endsWith(".ts"));
  const imports = files.flatMap((file) =>
    [...fs.readFileSync(join(SRC, file), "utf8").matchAll(/(?:from |import\()"(\.[^"]+)"/g)].map(
      ([, target]) => [file, relative(SRC, join(SRC, dirname(file), target))],
    ),
  );
  expect(imports.length).toBeGreaterThan(100);
  expect(imports.filter(([file, target]) => rank(target) < 0 || rank(target) > rank(file))).toEqual(
    [],
  );
});

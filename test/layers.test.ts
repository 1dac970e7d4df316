// The rules of docs/architecture.md that neither the compiler nor the linter can check.
import { dirname, join } from "node:path";
import fs from "fs-extra";
import { expect, test } from "vitest";

const PROJECT = join(import.meta.dirname, "..");
const LAYERS = [
  ..."base kernel wrappers io bufio os filepath fs values compression lock journal tree text archive runtime task testing teaching"
    .split(" ")
    .map((name) => `src/${name}/`),
  "commands/",
  "bin/",
];

const sources = new Map(
  ["src", "commands", "bin"]
    .flatMap((top) =>
      fs.readdirSync(join(PROJECT, top), { recursive: true }).map((n) => join(top, n)),
    )
    .filter((file) => file.endsWith(".ts"))
    .map((file) => [file, fs.readFileSync(join(PROJECT, file), "utf8")]),
);
/** Imports of types count too. */
const importsOf = (file) =>
  [...sources.get(file).matchAll(/(?:from |import\()"(\.[^"]+)\.js"/g)].map(([, target]) =>
    join(dirname(file), `${target}.ts`),
  );

test("imports point down the layers", () => {
  const rank = (file) => LAYERS.findIndex((layer) => file.startsWith(layer));
  const imports = [...sources.keys()].flatMap((file) => importsOf(file).map((to) => [file, to]));
  expect(imports.length).toBeGreaterThan(100);
  expect(imports.filter(([file, to]) => rank(to) < 0 || rank(to) > rank(file))).toEqual([]);
});

test("imports form no circle", () => {
  const circles = [];
  const visited = new Set();
  function visit(file, trail) {
    if (trail.includes(file)) circles.push([...trail.slice(trail.indexOf(file)), file].join(" > "));
    if (visited.has(file)) return;
    visited.add(file);
    for (const next of importsOf(file)) visit(next, [...trail, file]);
  }
  for (const file of sources.keys()) visit(file, []);
  expect(circles).toEqual([]);
});

test("only src/base/paths.ts knows the path separator", () => {
  const EXEMPT = [
    "src/base/paths.ts",
    "src/base/windows-names.ts",
    // Globs and the names of an fs.FS use "/" on every system.
    "src/values/glob.ts",
    "src/os/file-system.ts",
    "src/fs/",
    // Its slashes are those of comments.
    "src/text/json-document.ts",
    // These run only on Linux, or before any other module is loaded.
    "src/kernel/linux/",
    "bin/launcher.ts",
  ];
  // A slash as a string, beside a placeholder, or in a pattern. /proc and /etc are names, not syntax.
  const SLASH_LOGIC = /"\.{0,2}\/\.{0,2}"|\}\/|(?<!\/proc\S*|\/etc)\/\$\{|\\\/|\[\^\//;
  const lines = [...sources]
    .filter(([file]) => !EXEMPT.some((exempt) => file.startsWith(exempt)))
    .flatMap(([file, text]) => text.split("\n").map((line) => `${file}: ${line.trim()}`))
    .filter((line) => !/: (?:\/\/|\/?\*)|\/proc|\\\/proc|\}\/[guy]*[.,;)]/.test(line));
  expect(lines.filter((line) => SLASH_LOGIC.test(line))).toEqual([]);
});

test("no command sees the session, or asks whether the output is JSON", () => {
  const commands = [...sources].filter(([file]) => file.startsWith("commands/"));
  expect(commands.length).toBeGreaterThan(40);
  expect(commands.filter(([, text]) => /output\.json|\/session\.js/.test(text))).toEqual([]);
});

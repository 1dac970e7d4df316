import { expect, test } from "vitest";
import { PROJECT, runIn } from "../support/cli.ts";
import { layExamples } from "../support/example-tree.ts";
import { succeeds } from "../support/machine.ts";
import { succeed } from "../support/package.ts";
import { describeTree } from "../support/random-tree.ts";
import { scratch } from "../support/scratch.ts";
import { blocksOf } from "./pages.ts";

const codeIn = (wanted) =>
  blocksOf("docs/from-go.md")
    .filter(({ language }) => language === wanted)
    .map(({ code }) => code);

test.skipIf(!succeeds("go", "version"))("each pair of programs does the same", () => {
  const [bodies, modules] = [codeIn("go"), codeIn("js")];
  expect([bodies.length, modules.length]).toEqual([12, 12]);
  const home = scratch({
    "main.go": `package main
      import ("bufio"; "errors"; "fmt"; "io"; "io/ioutil"; "os"; "path/filepath")
      func check(err error) { if err != nil { panic(err) } }
      func main() { map[string]func(){${bodies.map((body, i) => `"${i}": func() {\n${body}}`)}}[os.Args[1]]() }`,
    "node_modules/osfile": `-> ${PROJECT}`,
    ...Object.fromEntries(modules.map((code, i) => [`${i}.mjs`, code])),
  });
  succeed(home, "go", "build", "-o", "main", "main.go");
  function outcome(program, word) {
    const dir = layExamples(scratch());
    const result = runIn(dir, program, [word], { env: { NO_COLOR: "1" } });
    return { ...result, tree: describeTree(dir, { times: false }) };
  }
  for (const i of bodies.keys())
    expect(outcome(process.execPath, `${home}/${i}.mjs`)).toEqual({
      ...outcome(`${home}/main`, `${i}`),
      code: 0,
    });
});

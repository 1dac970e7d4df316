import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { KOFFI_VERSION } from "../../src/kernel/linux/load-koffi.ts";
import { blocksOf } from "../docs/pages.ts";
import { PROJECT, runIn } from "../support/cli.ts";
import { installed } from "../support/downloads.ts";
import { manifest, pack, project, succeed, tool } from "../support/package.ts";
import { contents } from "../support/scratch.ts";

describe("the packed package", () => {
  test("passes publint and a check of its types", () => {
    const tarball = pack();
    succeed(PROJECT, tool("publint"), "run", "--strict", tarball);
    succeed(PROJECT, tool("attw"), tarball, "--profile", "esm-only", "--no-definitely-typed");
  });

  test("has a typed library that works through import and require", () => {
    const entries = Object.keys(manifest.exports)
      .filter((key) => !/json|vitest/.test(key))
      .map((key) => join("osfile", key));
    const dir = project({
      "main.ts": `
        ${entries.map((entry, i) => `export * as entry${i} from "${entry}";`).join("\n")}
        import { O_APPEND, O_CREATE, O_WRONLY, openFile } from "osfile";
        using log = openFile("data/app.log", O_WRONLY | O_CREATE | O_APPEND, 0o640);
        const written: number = log.writeString("started\\n");
        // @ts-expect-error
        export const wrong = () => log.seek("0", written);
        import { isNotExist, openRoot, copyFS, Root } from "osfile";
        import { walkDir } from "osfile/filepath";
        import * as fs from "osfile/fs";
        export const pathOf = (error: unknown) => (isNotExist(error) ? error.path : undefined);
        export function walks(root: unknown) {
          if (root instanceof Root) fs.walkDir(root.fs(), ".", (path) => path.length);
          copyFS(new URL("file:///out"), fs.sub(openRoot(".").fs(), "d"));
          walkDir(".", () => { throw new Error(); });
          // @ts-expect-error
          walkDir(".", async () => fs.SkipAll);
        }`,
      "main.cjs": `${entries.map((entry) => `require("${entry}");`).join("")} require("osfile").writeFile("data/cjs", "yes");`,
      "data/": "",
    });
    succeed(dir, tool("tsc"));
    for (const main of ["out/main.js", "main.cjs"]) succeed(dir, process.execPath, main);
    expect(contents(join(dir, "data"))).toEqual({ "app.log": "started\n", cjs: "yes" });
    expect(succeed(dir, "node_modules/osfile/dist/cli.cjs", "learn", "buffers")).toContain("hello");
  });

  test("runs the docs' vitest example, which type-checks", () => {
    const { code } = blocksOf("docs/testing.md").find(({ language }) => language === "ts");
    const more = `import { testScripts } from "osfile/vitest";\ntestScripts("scripts");
      // @ts-expect-error\nexport const wrong = () => expect("a").toHaveMode(true);`;
    const dir = project({
      "example.test.ts": code + more,
      "scripts/a.osfile": "exec osfile touch a\nexpect exists a",
    });
    succeed(dir, tool("tsc"), "--noEmit", "--skipLibCheck");
    expect(succeed(dir, tool("vitest"), "run")).toMatch(/3 passed/);
  });

  test.for([3, 4, 5])("has matchers whose types compile with vitest %i", (major, { skip }) => {
    const vitest = join(installed(`vitest@${major}`, skip), "vitest");
    const code = `import { expect, test } from "osfile/vitest";
      test("types", async ({ sandbox }) => {
        expect(sandbox).toMatchTree({ a: "text" });
        await expect(Promise.resolve("a")).resolves.not.toHaveContent(/x/);
        // @ts-expect-error
        expect("a").toHaveMode(true);
      });`;
    const dir = project({ "a.ts": code, "node_modules/vitest": `-> ${vitest}` }, ["@types/node"]);
    // Libraries are checked too, since a declaration that does not merge is an error only there.
    const { stdout } = runIn(dir, tool("tsc"), ["--noEmit", "--listFiles"]);
    expect(stdout).toContain("entries/vitest.d.ts");
    expect(
      stdout.match(/^(?:a\.ts|\S*\/osfile\/|.*'Matchers').*(?:error TS|type parameters).*/gm),
    ).toBe(null);
  });

  test("asks for the one version of koffi that it accepts", () => {
    const versions = [
      manifest.devDependencies.koffi,
      ...Object.values(manifest.optionalDependencies),
    ];
    expect(versions).toEqual([KOFFI_VERSION, KOFFI_VERSION, KOFFI_VERSION]);
  });

  test("falls back on the portable back end without koffi", () => {
    const dir = project({ f: "text" }, Object.keys(manifest.dependencies));
    const read = (OSFILE_KERNEL) =>
      runIn(dir, process.execPath, ["node_modules/osfile/dist/cli.cjs", "read", "f"], {
        env: { OSFILE_KERNEL, NODE_PATH: "" },
      });
    expect(read("")).toMatchObject({ code: 0, stdout: "text" });
    expect(read("linux")).toMatchObject({ code: 2, stderr: expect.stringContaining("koffi") });
  });
});

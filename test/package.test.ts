// The package as a user gets it. Its dependencies come from this checkout, so no registry is needed.
import { join } from "node:path";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { PROJECT, runIn } from "./support/cli.ts";
import { isPortable } from "./support/machine.ts";
import { contents, lay, scratch } from "./support/scratch.ts";

const manifest = fs.readJsonSync(join(PROJECT, "package.json"));
const TSC = join(PROJECT, "node_modules/.bin/tsc");

/** A new project with the package's files in its node_modules. */
function project(files) {
  const dir = scratch({ "package.json": '{"type":"module"}', ...files });
  const installed = join(dir, "node_modules/osfile");
  for (const name of ["package.json", ...manifest.files])
    fs.copySync(join(PROJECT, name), join(installed, name));
  expect(runIn(PROJECT, TSC, ["--outDir", join(installed, "dist/types")])).toMatchObject({
    code: 0,
  });
  for (const name of [...Object.keys(manifest.dependencies), "@types/node", "vitest"]) {
    fs.ensureSymlinkSync(join(PROJECT, "node_modules", name), join(dir, "node_modules", name));
  }
  const compilerOptions = {
    strict: true,
    module: "nodenext",
    target: "es2022",
    lib: ["esnext", "dom"],
    types: ["node"],
    outDir: "out",
  };
  lay(dir, { "tsconfig.json": JSON.stringify({ compilerOptions }) });
  return dir;
}

test.skipIf(isPortable)("the typed library works through import and require", () => {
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
      export const wrong = () => log.seek("0", written);`,
    "main.cjs": `${entries.map((entry) => `require("${entry}");`).join("")} require("osfile").writeFile("data/cjs", "yes");`,
    "data/": "",
  });
  expect(runIn(dir, TSC, [])).toMatchObject({ code: 0, stdout: "" });
  for (const main of ["out/main.js", "main.cjs"])
    expect(runIn(dir, process.execPath, [main])).toMatchObject({ code: 0 });
  expect(contents(join(dir, "data"))).toEqual({ "app.log": "started\n", cjs: "yes" });
});

test("without koffi the command falls back on the portable back end", () => {
  const dir = scratch({ f: "text" });
  fs.copySync(join(PROJECT, "dist/cli.cjs"), join(dir, "cli.cjs"));
  fs.ensureSymlinkSync(join(PROJECT, "node_modules/fs-extra"), join(dir, "node_modules/fs-extra"));
  const read = (OSFILE_KERNEL) =>
    runIn(dir, process.execPath, ["cli.cjs", "read", "f"], {
      env: { OSFILE_KERNEL, NODE_PATH: "" },
    });
  expect(read("")).toMatchObject({ code: 0, stdout: "text" });
  expect(read("linux")).toMatchObject({ code: 2, stderr: expect.stringContaining("koffi") });
});

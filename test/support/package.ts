// The package as a user gets it. Its dependencies come from this checkout, so no registry is needed.
import { join } from "node:path";
import fs from "fs-extra";
import { expect } from "vitest";
import { PROJECT, runIn } from "./cli.ts";
import { lay, scratch } from "./scratch.ts";

export const manifest = fs.readJsonSync(join(PROJECT, "package.json"));
export const tool = (name) => join(PROJECT, "node_modules/.bin", name);
export const succeed = (dir, program, ...args) => {
  const { code, stdout, stderr } = runIn(dir, program, args, { env: { NO_COLOR: "1" } });
  expect(code, stdout + stderr).toBe(0);
  return stdout;
};

/** Packs a copy, since packing the checkout would rebuild it under the other tests. */
export function pack() {
  const dir = scratch();
  for (const name of ["README.md", "LICENSE", "docs", "dist"])
    fs.copySync(join(PROJECT, name), join(dir, name));
  fs.writeJsonSync(join(dir, "package.json"), { ...manifest, scripts: {} });
  succeed(PROJECT, tool("tsc"), "--outDir", join(dir, "dist/types"));
  return join(dir, succeed(dir, "npm", "pack", "--silent", "--cache", scratch()).trim());
}

/** A new project with the package in its node_modules. */
export function project(
  files,
  dependencies = [...Object.keys(manifest.dependencies), "@koromix", "@types/node", "vitest"],
) {
  const compilerOptions = {
    strict: true,
    module: "nodenext",
    target: "es2022",
    lib: ["esnext", "dom"],
    types: ["node"],
    outDir: "out",
  };
  const dir = scratch({
    "package.json": '{"type":"module"}',
    "tsconfig.json": JSON.stringify({ compilerOptions }),
    "node_modules/osfile/": "",
    ...files,
  });
  succeed(join(dir, "node_modules/osfile"), "tar", "xzf", pack(), "--strip-components=1");
  for (const name of dependencies)
    lay(dir, { [`node_modules/${name}`]: `-> ${PROJECT}/node_modules/${name}` });
  return dir;
}

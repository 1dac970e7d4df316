// What the package's entry points export: values from the build, and types from the declarations.
import { join } from "node:path";
import fs from "fs-extra";
import { API, ModifierFlags, SymbolFlags, TypeFlags } from "typescript/sync";
import { PROJECT } from "../support/cli.ts";
import { manifest, succeed, tool } from "../support/package.ts";
import { scratch } from "../support/scratch.ts";

const ENTRIES = Object.entries(manifest.exports)
  .filter(([, target]) => target.types)
  .map(([key, target]) => ({ name: `osfile${key.slice(1)}`, ...target }));

export async function exportedValues() {
  const lines = [
    ...Object.keys(manifest.exports).map((key) => `package exports ${key}`),
    ...Object.entries(manifest.bin).map(([name, file]) => `package bin ${name} ${file}`),
  ];
  for (const { name, default: file } of ENTRIES) {
    const values = Object.entries(await import(join(PROJECT, file)));
    for (const [key, value] of values) lines.push(`value ${name} ${key}: ${typeof value}`);
  }
  return lines;
}

/** The public members of a type that the package declares itself, and not Node or the language. */
function membersOf(checker, type, isOurs) {
  if (!(type.flags & (TypeFlags.Object | TypeFlags.Intersection))) return [];
  const hidden = ModifierFlags.Private | ModifierFlags.Protected;
  const isPublic = (handle) => isOurs(handle) && !(handle.resolve().modifierFlags & hidden);
  return checker
    .getPropertiesOfType(type)
    .filter(({ name, declarations }) => !name.includes("#") && declarations.some(isPublic))
    .map(({ name }) => name.replace(/^__@(\w+)@\d+$/, "[Symbol.$1]"));
}

/** Calls `describe` for each export of each entry point, and returns all the lines that it gives. */
function eachExport(describe) {
  const dir = scratch({
    "package.json": '{"type":"module"}',
    node_modules: `-> ${PROJECT}/node_modules`,
  });
  succeed(PROJECT, tool("tsc"), "--outDir", join(dir, "dist/types"));
  const config = join(dir, "tsconfig.json");
  fs.writeJsonSync(config, {
    compilerOptions: { module: "nodenext", strict: true, types: ["node"] },
    files: ENTRIES.map(({ types }) => types),
  });
  const isOurs = ({ path }) => path.includes("/dist/types/");
  const api = new API({ cwd: dir });
  try {
    const [{ program, checker }] = api.createSnapshot({ openProjects: [config] }).getProjects();
    return ENTRIES.flatMap(({ name: entry, types }) => {
      const module = checker.getSymbolAtLocation(program.getSourceFile(join(dir, types)));
      return checker.getExportsOfModule(module).flatMap((exported) => {
        const isAlias = exported.flags & SymbolFlags.Alias;
        const symbol = isAlias ? checker.getAliasedSymbol(exported) : exported;
        return describe({ entry, name: exported.name, symbol, checker, isOurs });
      });
    });
  } finally {
    api.close();
  }
}

export function declaredNames() {
  return eachExport(({ entry, name, symbol, checker, isOurs }) => {
    const line = `declared ${entry} ${name}`;
    if (!(symbol.flags & SymbolFlags.Type)) return [line];
    const members = membersOf(checker, checker.getDeclaredTypeOfSymbol(symbol), isOurs);
    const isClass = symbol.flags & SymbolFlags.Class;
    const statics = isClass ? membersOf(checker, checker.getTypeOfSymbol(symbol), isOurs) : [];
    return [
      line,
      ...members.map((member) => `${line}.${member}`),
      ...statics.map((member) => `${line}.${member} (static)`),
    ];
  });
}

export function undocumentedNames() {
  return eachExport(({ entry, name, symbol, checker }) =>
    symbol.getDocumentationComment(checker) ? [] : `${entry} ${name}`,
  );
}

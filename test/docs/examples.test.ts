import { dirname, join } from "node:path";
import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { osfile, PROJECT, runIn, shell } from "../support/cli.ts";
import { layExamples } from "../support/example-tree.ts";
import { isPortable } from "../support/machine.ts";
import { lay, scratch } from "../support/scratch.ts";
import { blocksOf, PAGES, textOf } from "./pages.ts";

function folderFor(lastOsfile) {
  const dir = layExamples(scratch({ "node_modules/osfile": `-> ${PROJECT}` }));
  if (lastOsfile) lay(dir, { Osfile: lastOsfile });
  return dir;
}

const RUN = {
  sh: (dir, code) => expect(shell(dir, `set -e\n${code}`)).toMatchObject({ code: 0 }),
  console(dir, code) {
    const commands = code.match(/(?<=^\$ ).*/gm);
    expect(commands.map((line) => `$ ${line}\n${shell(dir, `${line} 2>&1`).stdout}`).join("")).toBe(
      code,
    );
  },
  js(dir, code) {
    lay(dir, { "example.mjs": code });
    expect(runIn(dir, process.execPath, ["example.mjs"])).toMatchObject({ code: 0, stderr: "" });
  },
  "osfile-test"(dir, code) {
    lay(dir, { "example.osfile": code });
    expect(osfile(dir, "test example.osfile")).toMatchObject({ code: 0 });
  },
};

describe.each(PAGES)("%s", (page) => {
  const blocks = blocksOf(page);
  for (const [i, { language, code }] of blocks.entries()) {
    // The tutorial's blocks build on each other, and have a test of their own.
    if (page === "docs/tutorial.md" || !RUN[language] || code.startsWith("npm ")) continue;
    const before = blocks[i - 1]?.language === "osfile" ? blocks[i - 1].code : undefined;
    const lacksKernelLocks = isPortable && code.includes("--flock");
    test.skipIf(lacksKernelLocks)(`${language}: ${code.split("\n")[0]}`, () => {
      RUN[language](folderFor(before), code);
    });
  }

  test("its links lead somewhere", () => {
    const anchorsOf = (text) =>
      text.match(/(?<=^#+ ).*/gm).map((title) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      );
    const broken = [...textOf(page).matchAll(/\]\(([^)#]*)(?:#([^)]*))?\)/g)].filter(
      ([, target, anchor]) => {
        const path = target ? join(dirname(page), target) : page;
        return (
          !fs.existsSync(join(PROJECT, path)) ||
          (anchor && !anchorsOf(textOf(path)).includes(anchor))
        );
      },
    );
    expect(broken.map(String)).toEqual([]);
  });
});

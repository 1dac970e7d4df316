import { execFileSync } from "node:child_process";
import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { defaultOs } from "../../src/os/default-os.ts";
import { Os } from "../../src/os/os.ts";
import { move } from "../../src/tree/index.ts";
import { osfile } from "../support/cli.ts";
import { hasSecondFilesystem, isPortable } from "../support/machine.ts";
import { describeTree, layRandomTree } from "../support/random-tree.ts";
import { random } from "../support/random.ts";
import { contents, inScratch, modeOf, scratch } from "../support/scratch.ts";

describe("move", () => {
  const places = [
    ["one filesystem", undefined],
    ...(hasSecondFilesystem ? [["two filesystems", "/dev/shm"]] : []),
  ];

  describe.each(places)("on %s", (_, parent) => {
    test("keeps all that a rename keeps", async () => {
      const [, far] = [inScratch(), scratch({}, parent)];
      layRandomTree("src", random(7), 150, { specials: !isPortable });
      execFileSync("chmod", ["-R", "u+w", "src"]);
      const before = describeTree("src");
      await move("src", `${far}/dst`);
      expect([describeTree(`${far}/dst`), fs.readdirSync("."), fs.readdirSync(far)]).toEqual([
        before,
        [],
        ["dst"],
      ]);
    });

    test("keeps hard links across operands", async () => {
      const [dir, far] = [inScratch({ a: "x", "d/": "", z: "" }), scratch({}, parent)];
      for (const name of ["b", "d/c"]) fs.linkSync("a", name);
      await move(["a", "z", "b", "d"], `${far}/`);
      expect([fs.statSync(`${far}/a`).nlink, contents(dir)]).toEqual([3, {}]);
      expect(contents(far)).toEqual({ a: "x", b: "x", "d/c": "x", z: "" });
    });

    test("leaves behind what --exclude names", async () => {
      const files = { "d/a/x.tmp": "1", "d/a/f": "2", "d/b/f": "3", "y.tmp": "4" };
      const [dir, far] = [inScratch(files), scratch({}, parent)];
      fs.chmodSync("d/a", 0o750);
      await move(["d", "y.tmp"], `${far}/`, { exclude: "*.tmp" });
      expect([contents(dir), contents(far), modeOf(`${far}/d/a`)]).toEqual([
        { "d/a/x.tmp": "1", "y.tmp": "4" },
        { "d/a/f": "2", "d/b/f": "3" },
        0o750,
      ]);
      await expect(move("d", `${far}/d`, { exclude: "*.tmp" })).rejects.toThrow("file exists");
    });

    test("follows Rename's rules", async () => {
      const dir = inScratch({ "d/f": "", f: "new", link: "-> d" });
      const far = scratch({ "empty/": "", f: "old" }, parent);
      await expect(move("d", `${far}/empty`)).rejects.toThrow("file exists");
      await expect(move("d", `${far}/f`)).rejects.toThrow("not a directory");
      await expect(move("link/", `${far}/g`)).rejects.toThrow("not a directory");
      await expect(move("d/.", `${far}/g`)).rejects.toThrow("busy");
      await move("f", `${far}/f`, { noClobber: true });
      expect(contents(far).f).toBe("old");
      await move(["f", "link"], `${far}/`);
      expect([contents(dir), contents(far)]).toEqual([
        { "d/f": "" },
        { "empty/": "", f: "new", link: "-> d" },
      ]);
    });
  });

  test("never merges a directory into its parent", () => {
    const dir = scratch({ "a/a/f": "" });
    expect([osfile(dir, "move a/a a").code, contents(dir)]).toEqual([1, { "a/a/f": "" }]);
  });

  test.skipIf(!hasSecondFilesystem)(
    "syncs before it removes, and leaves what changed meanwhile",
    async () => {
      const [dir, far] = [inScratch({ "d/same": "1", "d/log": "1" }), scratch({}, "/dev/shm")];
      const calls = osfile(scratch({ "d/f": "" }), `move d ${far}/e --trace`).stderr.match(
        /^(fsync|syncfs|renameat|unlinkat)(?!.*= -1)/gm,
      );
      expect(calls.join(" ")).toMatch(
        /^((fsync|syncfs) )+renameat fsync unlinkat unlinkat fsync unlinkat$/,
      );
      const { kernel } = defaultOs;
      function fsync(fd) {
        kernel.fsync(fd);
        if (!fs.existsSync(`${far}/d`) || fs.existsSync("d/late")) return;
        fs.appendFileSync("d/log", "2");
        fs.writeFileSync("d/late", "3");
      }
      await expect(move("d", `${far}/d`, { os: new Os({ ...kernel, fsync }) })).rejects.toThrow(
        "changed while it was being moved",
      );
      expect(contents(dir)).toEqual({ "d/log": "12", "d/late": "3" });
    },
  );

  test.skipIf(!hasSecondFilesystem).each([
    ["replaced", (path) => (fs.writeFileSync("new", "2"), fs.renameSync("new", path))],
    ["rewritten", (path) => fs.writeFileSync(path, "2")],
  ])("leaves a source that was %s, though its size and time are the same", async (_, change) => {
    const [dir, far] = [inScratch({ f: "1" }), scratch({}, "/dev/shm")];
    fs.utimesSync("f", 1e9, 1e9);
    const { ctimeMs } = fs.statSync("f");
    const { kernel } = defaultOs;
    function fsync() {
      do {
        change("f");
        fs.utimesSync("f", 1e9, 1e9);
      } while (fs.statSync("f").ctimeMs === ctimeMs);
    }
    await expect(move("f", `${far}/f`, { os: new Os({ ...kernel, fsync }) })).rejects.toThrow(
      "changed while it was being moved",
    );
    expect([contents(dir), contents(far)]).toEqual([{ f: "2" }, { f: "1" }]);
  });
});

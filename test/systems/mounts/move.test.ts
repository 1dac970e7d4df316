import { describe, expect, test } from "vitest";
import { shell } from "../../support/cli.ts";
import { canMount, succeeds } from "../../support/machine.ts";
import { contents, scratch } from "../../support/scratch.ts";

describe("move", () => {
  test.skipIf(!canMount || !succeeds("bindfs", "--version")).each([
    ["move u/d/f m/d/f", "the same file"],
    ["move m/d/f u/d/f", "the same file"],
    ["move u/d m/d/inner", "the copy itself"],
    ["copy u/d m/d/inner", "the copy itself"],
  ])("%s, through two mounts of one folder, loses nothing", (command, reason) => {
    const dir = scratch({ "u/d/f": "precious", "m/": "" });
    const { stderr } = shell(dir, `bindfs u m; osfile ${command}; umount -l m`, {
      wrapper: ["unshare", "-m"],
    });
    expect([contents(dir)["u/d/f"], stderr]).toEqual(["precious", expect.stringContaining(reason)]);
  });

  test.skipIf(!canMount)("to a full disk leaves the source whole and nothing behind", () => {
    const files = { "disk/": "", "d/a": "small", "d/big": "x".repeat(300_000) };
    const dir = scratch(files);
    const { stdout, stderr } = shell(
      dir,
      "mount -t tmpfs -o size=64k none disk; osfile move d disk/d; echo $?; ls -A disk",
      { wrapper: ["unshare", "-m"] },
    );
    expect([stdout, contents(dir)]).toEqual(["1\n", files]);
    expect(stderr).toContain("no space left");
  });
});

import { expect, test } from "vitest";
import { shell } from "../../support/cli.ts";
import { canMount } from "../../support/machine.ts";
import { scratch } from "../../support/scratch.ts";

test.skipIf(!canMount)("on a full disk the old file is whole, and no temporary one is left", () => {
  const dir = scratch({ "disk/": "", big: Buffer.alloc(300_000, 1) });
  const script = `mount -t tmpfs -o size=64k none disk; echo old > disk/f
    osfile write disk/f --atomic --from big; osfile copy big disk/f; ls -A disk; cat disk/f`;
  const { stdout, stderr } = shell(dir, script, { wrapper: ["unshare", "-m"] });
  expect(stdout).toBe("f\nold\n");
  expect(stderr.match(/no space left on device/g)).toHaveLength(2);
});

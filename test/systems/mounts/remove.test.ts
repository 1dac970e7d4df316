import { expect, test } from "vitest";
import { shell } from "../../support/cli.ts";
import { canMount, isPortable } from "../../support/machine.ts";
import { scratch } from "../../support/scratch.ts";

test.skipIf(!canMount).each(["remove-all d", "prune d --name '*'", "prune d --type dir --keep 0"])(
  "%s leaves a mount point alone, and reports it once",
  (command) => {
    const dir = scratch({ "d/e/m/": "", "d/e/f": "", "elsewhere/": "" });
    const mount = isPortable ? "mount -t tmpfs none d/e/m" : "mount --bind elsewhere d/e/m";
    const { stdout, stderr } = shell(
      dir,
      `${mount}; touch d/e/m/kept; osfile ${command} -q; echo $?; find d -type f`,
      { wrapper: ["unshare", "-m"] },
    );
    expect(stdout).toBe("1\nd/e/m/kept\n");
    expect(stderr).toMatch(/^osfile: \w+ d\/e\/m: it is a mount point[^\n]*\n$/);
  },
);

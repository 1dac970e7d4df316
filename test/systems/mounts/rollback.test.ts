import { expect, test } from "vitest";
import { shell } from "../../support/cli.ts";
import { canMount } from "../../support/machine.ts";
import { asTask } from "../../support/random-osfile.ts";
import { scratch } from "../../support/scratch.ts";

const atomic = (...steps) => asTask(steps, "atomic task");

test.skipIf(!canMount)("a full disk ends in the old tree", () => {
  const dir = scratch({
    Osfile: atomic("write f new", "remove g", "write big --from /dev/zero"),
    "m/": "",
  });
  const script =
    "mount -t tmpfs -o size=1m none m; echo old > m/f; echo g > m/g; osfile run -C m -f ../Osfile; ls -A m; cat m/f";
  expect(shell(dir, script, { wrapper: ["unshare", "-m"] })).toMatchObject({
    stdout: "f\ng\nold\n",
    stderr: expect.stringContaining("no space left on device"),
  });
});

test.skipIf(!canMount)(
  "on overlayfs, which moves no directory of its lower layer, they come back",
  () => {
    const dir = scratch({
      Osfile: atomic("remove-all d", "remove missing"),
      "low/d/e/f": "x",
      "m/": "",
      "t/": "",
    });
    const script = `mount -t tmpfs none t; mkdir t/up t/work; chmod 750 low/d/e
    mount -t overlay -o lowerdir=low,upperdir=t/up,workdir=t/work,redirect_dir=off none m || exit 9
    osfile run -C m -f ../Osfile; cat m/d/e/f; stat -c ' %a' m/d/e; ls -A m`;
    expect(shell(dir, script, { wrapper: ["unshare", "-m"] }).stdout).toBe("x 750\nd\n");
  },
);

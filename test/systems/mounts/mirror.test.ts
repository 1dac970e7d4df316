import { expect, test } from "vitest";
import { shell } from "../../support/cli.ts";
import { canMount } from "../../support/machine.ts";
import { scratch } from "../../support/scratch.ts";

const withMounts = (files, script) => shell(scratch(files), script, { wrapper: ["unshare", "-m"] });

test.skipIf(!canMount).for([{}, { "p/sub/sub/y": "other" }])(
  "mirror spares a source that is mounted from inside the mirror: %j",
  (more) => {
    const script = "mount --bind p/sub alias; osfile mirror alias p; cat alias/y";
    expect(withMounts({ "p/sub/y": "kept", "alias/": "", ...more }, script)).toMatchObject({
      stdout: "kept",
      stderr: expect.stringContaining("it is the source itself"),
    });
  },
);

test.skipIf(!canMount)(
  "mirror leaves a mount point, and settles with hard links across one",
  () => {
    const script = `ln s/a s/m/h; for m in m extra; do mount -t tmpfs x t/$m; done; touch t/extra/f
    osfile -q mirror s t; osfile -v mirror s t; ls t/extra t/m`;
    const { stdout } = withMounts({ "s/a": "a", "s/m/": "", "t/m/": "", "t/extra/": "" }, script);
    expect(stdout).toBe("t/extra:\nf\n\nt/m:\nh\n");
  },
);

test.skipIf(!canMount)("extract crosses a mount point, and a full disk leaves nothing", () => {
  const script = `head -c 1M /dev/zero > s/big; osfile archive a.tgz . --from s
    mount -t tmpfs -o size=256k x t/m; osfile extract a.tgz --into t; cat t/m/f
    osfile extract a.tgz --into t/m/new/deep; ls -A t/m`;
  expect(withMounts({ "s/m/f": "in\n", "t/m/": "" }, script)).toMatchObject({
    stdout: "in\nf\n",
    stderr: expect.stringContaining("no space left on device"),
  });
});

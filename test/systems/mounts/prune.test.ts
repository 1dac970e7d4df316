import { describe, expect, test } from "vitest";
import { shell } from "../../support/cli.ts";
import { canMount } from "../../support/machine.ts";
import { scratch } from "../../support/scratch.ts";

describe("sizes", () => {
  test.skipIf(!canMount).each([
    ["500K", "3 4 5"],
    ["30%", "2 3 4 5"],
    ["100K", "1 2 3 4 5"],
  ])("--min-free %s leaves %s, on a second run too", (free, left) => {
    const script = `mount -t tmpfs -o size=1000k none d
      for i in 1 2 3 4 5; do head -c 160K /dev/zero > d/$i; touch -d "2020-01-0$i" d/$i; done
      for run in 1 2; do osfile prune d --min-free ${free} -q; echo $(ls d); done`;
    const { stdout } = shell(scratch({ "d/": "" }), script, { wrapper: ["unshare", "-m"] });
    expect(stdout).toBe(`${left}\n${left}\n`);
  });
});

describe("what stays", () => {
  test
    .skipIf(!canMount)
    .each(["prune d --empty-dirs", "prune d --type dir --keep 0", "remove-all d --contents"])(
    "lost+found at the top of a mount, with %s",
    (command) => {
      const script = `mount -t tmpfs none d; mkdir -p d/lost+found d/a/lost+found
        osfile ${command} -q && ls d`;
      const { stdout } = shell(scratch({ "d/": "" }), script, { wrapper: ["unshare", "-m"] });
      expect(stdout).toBe("lost+found\n");
    },
  );
});

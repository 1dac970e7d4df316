import { expect, test } from "vitest";
import { shell } from "../../support/cli.ts";
import { canMount, isPortable } from "../../support/machine.ts";
import { contents, scratch } from "../../support/scratch.ts";

test.skipIf(!canMount).each([
  ["copy new etc/conf", "true"],
  ["copy new etc/conf", "mount --bind -o ro etc etc"],
  ["copy tree etc", "true"],
  ["move new etc/conf", "true"],
])("%s writes to a file that is mounted by itself (after: %s)", (command, prepare) => {
  const dir = scratch({ host: "older", "etc/conf": "", new: "new", "tree/conf": "new" });
  const script = `${prepare}; mount --bind host etc/conf; osfile ${command}; echo $?; ls -A etc`;
  const { stdout } = shell(dir, script, { wrapper: ["unshare", "-m"] });
  const canTell = !isPortable || prepare === "true";
  expect([stdout, contents(dir).host]).toEqual(
    canTell ? ["0\nconf\n", "new"] : ["1\nconf\n", "older"],
  );
});

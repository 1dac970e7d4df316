// Builds the Go program that gives filepath's answers on Windows. It needs Go 1.23 or later.
import { join } from "node:path";
import fs from "fs-extra";
import { runIn } from "../../support/cli.ts";
import { succeeds } from "../../support/machine.ts";
import { scratch } from "../../support/scratch.ts";

const isRecent = (go) =>
  succeeds(go, "version") && Number(/go1\.(\d+)/.exec(runIn("/", go, ["version"]).stdout)[1]) >= 23;
/** Debian installs each release of Go in a folder of its own. */
export const recentGo = ["go", "/usr/lib/go-1.23/bin/go"].find(isRecent);

/** Go's runtime refuses to start without ProcessPrng, which Wine 8 lacks. It gets the older call. */
function overlayForWine() {
  const root = runIn("/", recentGo, ["env", "GOROOT"]).stdout.trim();
  const original = join(root, "src/runtime/os_windows.go");
  const dir = scratch({
    "os_windows.go": fs
      .readFileSync(original, "utf8")
      .replace(
        /(bcryptprimitivesdll *= \[\.\.\.\]uint16\{).*\}/,
        (_, start) => `${start}${[...Buffer.from("advapi32.dll\0")]}}`,
      )
      .replace('"ProcessPrng\\000"', '"SystemFunction036\\000"'),
  });
  fs.writeJsonSync(join(dir, "overlay.json"), {
    Replace: { [original]: join(dir, "os_windows.go") },
  });
  return join(dir, "overlay.json");
}

export function buildForWindows(program) {
  const words = ["build", "-buildvcs=false", "-overlay", overlayForWine(), "-o", program];
  const env = { GOOS: "windows", GOARCH: "amd64" };
  const { code, stderr } = runIn(join(import.meta.dirname, "go"), recentGo, words, { env });
  if (code !== 0) throw new Error(stderr);
}

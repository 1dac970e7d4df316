// Builds the Go program that gives filepath's answers on Windows. It needs Go 1.23 or later.
import { join } from "node:path";
import fs from "fs-extra";
import { recentGo } from "../../oracle/go.ts";
import { runIn } from "../../support/cli.ts";
import { scratch } from "../../support/scratch.ts";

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

// The other programs that archives are exchanged with.
import { execFileSync } from "node:child_process";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fs from "fs-extra";
import { afterAll } from "vitest";
import { succeeds } from "../support/machine.ts";

export { hasGo } from "../oracle/go.ts";
export const hasTar = succeeds("sh", "-c", "tar --version | grep GNU");
export const hasZip = succeeds("zip", "-v") && succeeds("unzip", "-v");

let built;
afterAll(() => built && fs.removeSync(built));

export function go(mode, input) {
  if (!built) {
    built = fs.mkdtempSync(join(tmpdir(), "osfile-test-"));
    const cwd = join(import.meta.dirname, "go");
    execFileSync("go", ["build", "-buildvcs=false", "-o", `${built}/go`], { cwd });
  }
  return execFileSync(`${built}/go`, [mode], { input, maxBuffer: 2 ** 28 });
}

/** A tar or a zip that Go writes. A name may be bytes. */
export function writtenByGo(format, entries) {
  const complete = entries.map(({ name, ...rest }) => ({
    name: Buffer.from(name).toString("base64"),
    type: "0",
    mode: 0o644,
    ...rest,
  }));
  return go(format, JSON.stringify(complete));
}

export function sh(cwd, script) {
  const env = { ...process.env, LC_ALL: "C.UTF-8" };
  return execFileSync("bash", ["-eo", "pipefail", "-c", script], { cwd, env, encoding: "utf8" });
}

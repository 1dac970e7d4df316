import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { lazyRequire } from "../../base/lazy-require.js";

export type Koffi = typeof import("koffi");

const MUSL = { x64: "/lib/ld-musl-x86_64.so.1", arm64: "/lib/ld-musl-aarch64.so.1" };

/** Loads koffi's glibc binary directly. Returns undefined if it is not where npm installs it. */
function loadBinary(arch: "x64" | "arm64"): Koffi | undefined {
  const self = import.meta.url;
  let dir = dirname(self.startsWith("file:") ? fileURLToPath(self) : self);
  while (dir !== "/" && !existsSync(`${dir}/node_modules/koffi`)) dir = dirname(dir);
  const module = { exports: {} as Koffi };
  try {
    process.dlopen(
      module,
      `${dir}/node_modules/koffi/../@koromix/koffi-linux-${arch}/linux_${arch}/koffi.node`,
    );
  } catch {
    return undefined;
  }
  return module.exports.version?.startsWith("3.") ? module.exports : undefined;
}

/**
 * Loads koffi, bypassing its JavaScript loader if possible. That loader takes ten times as long as
 * the binary alone, which is a quarter of a short command's run time.
 */
export function loadKoffi(arch: "x64" | "arm64"): Koffi {
  return (!existsSync(MUSL[arch]) && loadBinary(arch)) || lazyRequire()("koffi");
}

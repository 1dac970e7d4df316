// osfile depends on koffi's packages of binaries, and not on `koffi` itself. That package has an
// install script, which pnpm refuses, and a loader that takes a quarter of a short command's time.
import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { lazyRequire, ownFile } from "../../base/lazy-require.js";

export type Koffi = Pick<
  typeof import("koffi"),
  "version" | "load" | "errno" | "pointer" | "struct"
>;

/** The version in package.json. The binary's interface is koffi's own, so no other will do. */
export const KOFFI_VERSION = "3.3.4";

const MUSL = { x64: "/lib/ld-musl-x86_64.so.1", arm64: "/lib/ld-musl-aarch64.so.1" };

/** Opens the glibc binary directly. Returns undefined if it is not where npm installs it. */
function openBinary(name: string, arch: "x64" | "arm64"): Koffi | undefined {
  const self = ownFile();
  let dir = dirname(self.startsWith("file:") ? fileURLToPath(self) : self);
  while (dir !== "/" && !existsSync(`${dir}/node_modules/${name}`)) dir = dirname(dir);
  const module = { exports: {} as Koffi };
  try {
    process.dlopen(module, `${dir}/node_modules/${name}/linux_${arch}/koffi.node`);
  } catch {
    return undefined;
  }
  return module.exports;
}

/** Loads koffi's binary. Throws if it is not installed, as beside another program's bundle. */
export function loadKoffi(arch: "x64" | "arm64"): Koffi {
  const name = `@koromix/koffi-linux-${arch}`;
  const koffi: Koffi = (!existsSync(MUSL[arch]) && openBinary(name, arch)) || lazyRequire()(name);
  if (koffi.version !== KOFFI_VERSION)
    throw new Error(`${name} is version ${koffi.version}, and osfile needs ${KOFFI_VERSION}`);
  return koffi;
}

import type { Kernel } from "./kernel.js";
import { linuxKernel } from "./linux/linux-kernel.js";
import { portableKernel } from "./portable/portable-kernel.js";

let chosen: Kernel | undefined;

/** The back end for this machine: linux if it loads, else portable. `OSFILE_KERNEL` forces one. */
export function systemKernel(): Kernel {
  chosen ??= choose(process.env.OSFILE_KERNEL || undefined);
  return chosen;
}

function choose(wanted: string | undefined): Kernel {
  if (wanted === "portable") return portableKernel();
  if (wanted !== undefined && wanted !== "linux") {
    throw new Error(`OSFILE_KERNEL is ${JSON.stringify(wanted)}: it must be linux or portable`);
  }
  try {
    const { platform, arch } = process;
    if (platform === "linux" && (arch === "x64" || arch === "arm64")) return linuxKernel(arch);
    throw new Error(`there is no linux back end for ${platform} on ${arch}`);
  } catch (error) {
    if (wanted) throw error;
    return portableKernel();
  }
}

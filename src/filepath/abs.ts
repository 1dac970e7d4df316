import type { Os } from "../os/os.js";
import { clean, isAbs, join } from "./lexical.js";

export function abs(os: Os, path: string): string {
  return isAbs(path) ? clean(path) : join(os.getwd(), path);
}

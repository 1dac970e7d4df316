import { ifPossible } from "../src/kernel/errno.js";
import { decode } from "../src/base/utf8.js";
import type { Os } from "../src/os/os.js";

/** The command-line arguments. Node mangles bytes that are not UTF-8, so those come from /proc. */
export function commandWords(host: Os): string[] {
  const words = process.argv.slice(2);
  if (!words.some((word) => word.includes("\ufffd"))) return words;
  const raw = ifPossible(() => host.readFile("/proc/self/cmdline"));
  const all = raw ? decode(raw, 0, raw.length - 1).split("\0") : [];
  return all.length > words.length ? all.slice(-words.length) : words;
}

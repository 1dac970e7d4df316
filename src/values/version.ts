import { compareBytes } from "../base/utf8.js";

const PRE_RELEASE = /~|-(?=(?:alpha|beta|dev|pre|rc)(?![a-z]))/gi;
const [BEFORE_END, END, NUMBER] = ["\x01", "\x02", "\x03"];

/**
 * A sort key whose byte order is the version order of `name`. Each number is prefixed by its
 * length.
 */
function versionKey(name: string): string {
  const spell = (_: string, digits: string): string =>
    NUMBER + String(digits.length).padStart(4, "0") + digits;
  return name.replace(PRE_RELEASE, BEFORE_END).replace(/0*(\d+)/g, spell) + END;
}

/** Puts `1.9` before `1.10`, and `2.0-rc1` before `2.0`. Only equal names compare as equal. */
export function compareVersions(a: string, b: string): number {
  return compareBytes(versionKey(a), versionKey(b)) || compareBytes(a, b);
}

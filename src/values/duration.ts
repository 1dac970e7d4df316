import { quoted, UsageError } from "./usage-error.js";

const MILLISECONDS: Record<string, number> = {
  ns: 1e-6,
  us: 1e-3,
  µs: 1e-3,
  μs: 1e-3,
  ms: 1,
  s: 1e3,
  m: 60e3,
  h: 3600e3,
  d: 86_400e3,
  w: 604_800e3,
};
const TERM = /(\d{1,18}(?:\.\d{0,18})?|\.\d{1,18})(ns|[uµμm]s|[smhdw])/gy;
/** Go's limit: 2^63 nanoseconds. */
const MAX_DURATION_MS = 2 ** 63 / 1e6;

/**
 * Parses a duration into milliseconds: Go's forms (`90s`, `1h30m`, `0`), plus the units `d` and
 * `w`.
 */
export function parseDuration(text: string): number {
  if (text === "0") return 0;
  let total = 0;
  let read = 0;
  for (const [term, number, unit] of text.matchAll(TERM)) {
    total += Number(number) * MILLISECONDS[unit!]!;
    read += term.length;
  }
  if (read === 0 || read < text.length) {
    const problem = /^[\d.]+$/.test(text) ? "has no unit" : "is not a duration";
    throw new UsageError(`${quoted(text)} ${problem}`, "write it as 90s, 1h30m, 30d or 2w");
  }
  if (total > MAX_DURATION_MS)
    throw new UsageError(`${quoted(text)} is too long: the maximum is 292 years`);
  return total;
}

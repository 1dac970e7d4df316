import { quoted, UsageError } from "./usage-error.js";

const SIZE = /^(-?\d{1,16}(?:\.\d{1,9})?)(?:([KMGT])(i?B|i)?|B)?$/i;

/** Parses a byte count, which may be negative: `512`, `10K` or `10KiB` (1024), or `10KB` (1000). */
export function parseOffset(text: string): number {
  const [, number, prefix, suffix] = SIZE.exec(text) ?? [];
  const power = prefix ? "KMGT".indexOf(prefix.toUpperCase()) + 1 : 0;
  const bytes = Number(number) * (suffix?.toUpperCase() === "B" ? 1000 : 1024) ** power;
  if (!Number.isSafeInteger(prefix ? Math.round(bytes) : bytes)) {
    throw new UsageError(
      `${quoted(text)} is not a size`,
      "write it as 512, 10K, 10KiB or 10KB, up to T",
    );
  }
  return Math.round(bytes);
}

export function parseSize(text: string): number {
  if (text.startsWith("-")) throw new UsageError(`${quoted(text)} is not a size: it is negative`);
  return parseOffset(text);
}

/** Whether `text` is a percentage from `0%` to `100%`. */
export function isPercentage(text: string): text is `${number}%` {
  return /^\d+(?:\.\d+)?%$/.test(text) && parseFloat(text) <= 100;
}

export function parseCount(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new UsageError(`${quoted(text)} is not a whole number`);
  return Number(text);
}

export function formatSize(bytes: number): string {
  if (bytes < 1024) return counted(bytes, "byte");
  const power = Math.min(Math.floor(Math.log2(bytes) / 10), 4);
  return `${(bytes / 1024 ** power).toFixed(1)} ${"KMGT"[power - 1]}iB`;
}

/** A count with its noun in the singular or plural: `1 file`, `2 files`. */
export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

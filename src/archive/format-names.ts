import { quoted, UsageError } from "../values/usage-error.js";

export const FORMATS = ["tar", "tar.gz", "tgz", "tar.zst", "zip"] as const;
export type Format = (typeof FORMATS)[number];

/** The format to write: the one that was asked for, or else the one that the name's ending stands for. */
export function formatFor(path: string, format?: Format, level?: number): Format {
  const chosen = format ?? FORMATS.find((ending) => path.toLowerCase().endsWith(`.${ending}`));
  if (!chosen)
    throw new UsageError(
      path === "-" ? "standard output needs --format" : `${quoted(path)} has no archive's ending`,
      "OUT comes first; end it in .tar, .tar.gz, .tgz, .tar.zst or .zip, or give --format",
    );
  const highest = chosen === "tar.zst" ? 19 : 9;
  if (level !== undefined && chosen === "tar")
    throw new UsageError("a plain tar is not compressed, so it has no level");
  if (level !== undefined && !(Number.isInteger(level) && level >= 0 && level <= highest))
    throw new UsageError(`the level of ${chosen} must be from 0 to ${highest}`);
  return chosen;
}

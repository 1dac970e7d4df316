import { didYouMean } from "./suggest.js";
import { quoted, UsageError } from "./usage-error.js";

export const PRESERVABLE = ["mode", "times", "owner", "links", "xattrs"] as const;
export type Preservable = (typeof PRESERVABLE)[number];
/** What a copy takes from its source besides the content. */
export type Preserved = Record<Preservable, boolean>;

/** Parses `all`, `none`, or some of `choices` with commas between them. */
export function parsePreserved(
  list: string | readonly string[],
  choices: readonly Preservable[] = PRESERVABLE,
): Preserved {
  const words = typeof list === "string" ? list.split(",").map((word) => word.trim()) : list;
  const known: string[] = ["all", "none", ...choices];
  const unknown = words.find((word) => !known.includes(word));
  if (unknown !== undefined)
    throw new UsageError(
      `${quoted(unknown)} is not one of ${known.join(", ")}`,
      didYouMean(unknown, known),
    );
  if (words.length > 1 && words.includes("none"))
    throw new UsageError("none cannot be combined with anything");
  const has = (what: Preservable): boolean => words.includes("all") || words.includes(what);
  return Object.fromEntries(PRESERVABLE.map((what) => [what, has(what)])) as Preserved;
}

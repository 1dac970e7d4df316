// The spellings of a name that some filesystems take for equal. Nothing here reads a filesystem.

const NOT_ASCII = /[\u0080-\uffff]/;
/** HFS+ skips these, and so do Linux's directories that ignore case. */
const IGNORABLE = /\p{Default_Ignorable_Code_Point}/gu;
const SHORT_NAME = /^[^.]{1,6}~\d{1,6}(?:\.[^.]{1,3})?$/;

export function isAscii(text: string): boolean {
  return !NOT_ASCII.test(text);
}

/** The text in Unicode's composed form, NFC. */
export function composed(text: string): string {
  return isAscii(text) ? text : text.normalize("NFC");
}

/** The text with its case removed, and its Unicode form kept. */
export function caseless(text: string): string {
  const lower = text.toLowerCase();
  // The way through upper case joins letters with two lower cases. Only sigma's depends on context.
  return isAscii(lower) ? lower : lower.toUpperCase().toLowerCase().replaceAll("ς", "σ");
}

/**
 * A key that two names share if any filesystem may take them for equal, short names aside. It only
 * finds candidates: whether they are equal is for the filesystem to say.
 */
export function foldName(name: string): string {
  const key = isAscii(name)
    ? name.toLowerCase()
    : caseless(name.normalize("NFKD")).normalize("NFKD").replace(IGNORABLE, "");
  // Windows and FAT drop final dots and spaces.
  let end = key.length;
  while (key[end - 1] === "." || key[end - 1] === " ") end--;
  return key.slice(0, end);
}

/** Whether it looks like `PROGRA~1`, a second name that Windows and FAT give to a long one. */
export function mayBeShortName(name: string): boolean {
  return name.includes("~") && SHORT_NAME.test(name);
}

/** The name in another case. It is unchanged if it has no letter with two cases. */
export function inOtherCase(name: string): string {
  // Filesystems agree best on ASCII, so other letters are the last resort.
  for (const letter of name.match(/[a-z]/i) ?? name) {
    const other = letter === letter.toLowerCase() ? letter.toUpperCase() : letter.toLowerCase();
    if (other !== letter && other.length === letter.length) return name.replace(letter, other);
  }
  return name;
}

/** The name in another Unicode form. It is unchanged if it has only one. */
export function inOtherForm(name: string): string {
  if (isAscii(name)) return name;
  const decomposed = name.normalize("NFD");
  return decomposed === name ? name.normalize("NFC") : decomposed;
}

/** Of names that share `name`'s key, the one that differs least from it. */
export function closestSpelling(name: string, candidates: readonly string[]): string | undefined {
  if (candidates.includes(name)) return name;
  return (
    candidates.find((other) => caseless(other) === caseless(name)) ??
    candidates.find((other) => composed(other) === composed(name)) ??
    candidates[0]
  );
}

/** A set of names, in which those that a filesystem may take for a given one are quick to find. */
export class SimilarNames {
  private readonly byKey = new Map<string, string[]>();

  /** The names in the set that share `name`'s key, itself included. */
  like(name: string): readonly string[] {
    return this.byKey.get(foldName(name)) ?? [];
  }

  /** Adds a name, and returns the others that share its key. */
  add(name: string): readonly string[] {
    const key = foldName(name);
    const others = this.byKey.get(key)?.filter((other) => other !== name) ?? [];
    this.byKey.set(key, [...others, name]);
    return others;
  }

  delete(name: string): void {
    const others = this.like(name).filter((other) => other !== name);
    if (others.length > 0) this.byKey.set(foldName(name), others);
    else this.byKey.delete(foldName(name));
  }
}

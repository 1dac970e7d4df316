import { quoted, UsageError } from "./usage-error.js";

interface Clause {
  /** The bits that the clause applies to. 0 means all those that the umask allows. */
  who: number;
  operator: string;
  letters: string;
}

/**
 * A parsed mode: either the twelve Unix bits, or symbolic chmod clauses to apply to a file's mode.
 */
export type ModeChange = number | readonly Clause[];

const WHO: Record<string, number> = { u: 0o4700, g: 0o2070, o: 0o1007, a: 0o7777 };
const BITS: Record<string, number> = { r: 0o444, w: 0o222, x: 0o111, s: 0o6000, t: 0o1000 };
const SHIFT: Record<string, number> = { u: 6, g: 3, o: 0 };
const LISTING = /^[-d]?([r-][w-][xsS-][r-][w-][xsS-][r-][w-][xtT-])$/;
const CLAUSE = /^([ugoa]*)((?:[-+=](?:[ugo]|[rwxXst]*))+)$/;

export function parseMode(text: string): ModeChange {
  const digits = /^(?:0o|0)?([0-7]{1,4})$/.exec(text)?.[1];
  if (digits) return parseInt(digits, 8);
  const listing = LISTING.exec(text)?.[1];
  if (listing) return fromListing(listing);
  return text.split(",").flatMap((clause) => {
    const [, who, changes] = (clause.length < 64 && CLAUSE.exec(clause)) || [];
    if (changes === undefined) {
      const hint = "a mode is octal (644, 0755) or symbolic (u=rw,go=r or rw-r--r--)";
      throw new UsageError(`${quoted(text)} is not a mode`, hint);
    }
    return changes.split(/(?=[-+=])/).map((change) => ({
      who: [...who!].reduce((bits, letter) => bits | WHO[letter]!, 0),
      operator: change[0]!,
      letters: change.slice(1),
    }));
  });
}

function fromListing(listing: string): number {
  let mode = 0;
  for (const [i, letter] of [...listing].entries()) {
    if ("rwxst".includes(letter)) mode |= 0o400 >> i;
    if ("sStT".includes(letter)) mode |= 0o4000 >> Math.floor(i / 3);
  }
  return mode;
}

/**
 * Applies `change` to the mode `current`, and returns the twelve Unix bits. As with GNU chmod, a
 * symbolic mode changes a directory's set-user-ID and set-group-ID bits only if it names `s`.
 */
export function applyMode(change: ModeChange, current = 0, isDirectory = false): number {
  if (typeof change === "number") return change;
  let mode = current & 0o7777;
  for (const { who, operator, letters } of change) {
    let bits = 0;
    for (const letter of letters) {
      if (letter === "X") bits |= isDirectory || mode & 0o111 ? 0o111 : 0;
      else bits |= BITS[letter] ?? ((mode >> SHIFT[letter]!) & 7) * 0o111;
    }
    bits &= who || ~process.umask();
    const kept = isDirectory && !letters.includes("s") ? BITS.s! : 0;
    if (operator === "=") mode &= ~(who || 0o7777) | kept;
    mode = operator === "-" ? mode & ~bits : mode | bits;
  }
  return mode;
}

/** Parses a umask. As in the shell, a symbolic one names the bits that are allowed. */
export function parseUmask(text: string): number {
  const change = parseMode(text);
  if (!/^\d/.test(text)) return ~applyMode(change, ~process.umask() & 0o777, true) & 0o777;
  if ((change as number) > 0o777)
    throw new UsageError(`${quoted(text)} is not a umask: the maximum is 0777`);
  return change as number;
}

/** The twelve bits as four octal digits. */
export function formatMode(mode: number): string {
  return (mode & 0o7777).toString(8).padStart(4, "0");
}

// Control characters, marks that reorder text, and bytes that are not UTF-8.
const UNSAFE = /[\p{Cc}\p{Surrogate}\u2028-\u202e\u2066-\u2069]/gu;
const NAMES: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

function spell(character: string): string {
  const code = character.charCodeAt(0);
  const isByte = code < 0x80 || (code >= 0xdc80 && code <= 0xdcff);
  const hex = (isByte ? code & 0xff : code).toString(16);
  return NAMES[character] ?? (isByte ? `\\x${hex.padStart(2, "0")}` : `\\u${hex.padStart(4, "0")}`);
}

/** Escapes unsafe characters, so that a terminal displays them instead of acting on them. */
export function escapeLine(text: string): string {
  return text.replace(UNSAFE, spell);
}

/** As `escapeLine`, but line ends and tabs stay. */
export function escapeText(text: string): string {
  return text.replace(UNSAFE, (character, at: number) =>
    character === "\n" || character === "\t" || text.startsWith("\r\n", at)
      ? character
      : spell(character),
  );
}

import { quoted, UsageError } from "./usage-error.js";

/**
 * A strftime format. Only numeric fields are allowed, so that formatted names can be parsed again.
 */
export interface DatePattern {
  /** Formats `date` in local time. */
  format(date: Date): string;
  /**
   * The field values in `text`, most significant first, or undefined if it is not in this format.
   */
  parse(text: string): number[] | undefined;
  /** Whether the format has a year. Without one, parsed dates cannot be put in order. */
  hasYear: boolean;
}

const DAY_MS = 86_400_000;

/** The date's week and that week's year, as ISO 8601 counts them: the week's Thursday decides. */
export function isoWeek(date: Date, utc = false): { year: number; week: number } {
  const local = date.getTime() - (utc ? 0 : date.getTimezoneOffset() * 60_000);
  const day = new Date(Math.floor(local / DAY_MS) * DAY_MS);
  const thursday = new Date(day.getTime() + (4 - (day.getUTCDay() || 7)) * DAY_MS);
  const year = thursday.getUTCFullYear();
  const daysBefore = (thursday.getTime() - Date.UTC(year, 0, 1)) / DAY_MS;
  return { year, week: Math.floor(daysBefore / 7) + 1 };
}

/** Each field's number of digits and its value, most significant first. */
const FIELDS: Record<string, [digits: number, value: (date: Date) => number]> = {
  s: [10, (date) => Math.floor(date.getTime() / 1000)],
  Y: [4, (date) => date.getFullYear()],
  G: [4, (date) => isoWeek(date).year],
  y: [2, (date) => date.getFullYear() % 100],
  m: [2, (date) => date.getMonth() + 1],
  V: [2, (date) => isoWeek(date).week],
  d: [2, (date) => date.getDate()],
  H: [2, (date) => date.getHours()],
  M: [2, (date) => date.getMinutes()],
  S: [2, (date) => date.getSeconds()],
};
const RANKS = Object.keys(FIELDS);
const SHORTHANDS: Record<string, string> = { "%F": "%Y-%m-%d", "%T": "%H:%M:%S" };
const TOKEN = /%.?|[^%]/gsu;

export function parseDatePattern(text: string): DatePattern {
  const tokens = text.replace(TOKEN, (token) => SHORTHANDS[token] ?? token).match(TOKEN) ?? [];
  const isField = (token: string): boolean => token.startsWith("%") && token !== "%%";
  const letters = tokens.filter(isField).map((token) => token.slice(1));
  const unknown = letters.find((letter) => !RANKS.includes(letter));
  if (unknown !== undefined || letters.length === 0)
    throw new UsageError(
      unknown === undefined ? `${quoted(text)} has no date in it` : `%${unknown} is not a field`,
      "write it as -%Y%m%d; the fields are %Y %y %m %d %H %M %S %G %V %s %F and %T",
    );

  const literal = (token: string): string => (token === "%%" ? "%" : token);
  const source = tokens.map((token) =>
    isField(token)
      ? `(\\d{${FIELDS[token[1]!]![0]}})`
      : literal(token).replace(/[$()*+.?[\\\]^{|}]/, "\\$&"),
  );
  const pattern = new RegExp(`^${source.join("")}$`);
  return {
    hasYear: letters.some((letter) => "sYGy".includes(letter)),
    format: (date) =>
      tokens
        .map((token) => {
          if (!isField(token)) return literal(token);
          const [digits, value] = FIELDS[token[1]!]!;
          return String(value(date)).padStart(digits, "0");
        })
        .join(""),
    parse(candidate) {
      const match = pattern.exec(candidate);
      if (!match) return undefined;
      return RANKS.filter((letter) => letters.includes(letter)).map((letter) =>
        Number(match[letters.indexOf(letter) + 1]),
      );
    },
  };
}

import { dateOf } from "../os/file-info.js";
import { parseDuration } from "./duration.js";
import { quoted, UsageError } from "./usage-error.js";

const BILLION = 1_000_000_000n;
const CALENDAR =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(?:\.(\d{1,9}))?(Z|[-+]\d\d:\d\d)?)?$/;

const fraction = (digits = ""): bigint => BigInt(digits.padEnd(9, "0"));

export function nanosecondsAgo(ms: number, now: number = Date.now()): bigint {
  return BigInt(now) * 1_000_000n - BigInt(Math.round(ms * 1e6));
}

/** Nanoseconds since 1970, from RFC 3339 (local without a zone), `@SECONDS`, `now` or `30d ago`. */
export function parseTime(text: string): bigint {
  if (text === "now") return nanosecondsAgo(0);
  if (text.endsWith(" ago")) return nanosecondsAgo(parseDuration(text.slice(0, -4)));

  const [, sign, seconds, digits] = /^@(-?)(\d{1,11})(?:\.(\d{1,9}))?$/.exec(text) ?? [];
  if (seconds) return (BigInt(seconds) * BILLION + fraction(digits)) * (sign ? -1n : 1n);

  const [, day, minute = "00:00", second = "", nanoseconds, zone = ""] = CALENDAR.exec(text) ?? [];
  const ms = Date.parse(`${day}T${minute}${second}${zone}`);
  // JavaScript would accept 30 February as a day in March.
  if (!day || Number.isNaN(ms) || !new Date(day).toISOString().startsWith(day)) {
    const hint = "write it as 2024-05-01, 2024-05-01T12:30:00.5Z, @1714566600, now or '30d ago'";
    throw new UsageError(`${quoted(text)} is not a time`, hint);
  }
  return BigInt(ms) * 1_000_000n + fraction(nanoseconds);
}

/** RFC 3339 in UTC, with all nine digits. */
export function formatTime(nanoseconds: bigint): string {
  const digits = String(((nanoseconds % BILLION) + BILLION) % BILLION).padStart(9, "0");
  const date = dateOf(nanoseconds);
  if (Number.isNaN(date.getTime())) return `@${nanoseconds / BILLION}.${digits}`;
  return `${date.toISOString().slice(0, -4)}${digits}Z`;
}

/**
 * Like `parseTime`, counting from `now`. Whole days and weeks ago are days of the calendar, so that
 * a change of the clocks in between cannot lead to the wrong date.
 */
export function timeAsOf(text: string, now: number, utc: boolean): bigint {
  if (text === "now") return nanosecondsAgo(0, now);
  if (!text.endsWith(" ago")) {
    const lacksZone = utc && CALENDAR.test(text) && !/Z$|:.*[-+]/.test(text);
    return parseTime(lacksZone ? `${text}${text.length === 10 ? "T00:00" : ""}Z` : text);
  }
  const ms = parseDuration(text.slice(0, -4));
  if (utc || !/^(?:\d+[dw])+ ago$/.test(text)) return nanosecondsAgo(ms, now);
  const date = new Date(now);
  return nanosecondsAgo(0, date.setDate(date.getDate() - ms / 86_400_000));
}

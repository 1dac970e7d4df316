// Formats a time as strftime(3) does in the C locale. The `strftime` package supplies most fields.
// This module checks the format, and supplies the fields that the package lacks or gets otherwise.
import { waitFor, type Work } from "../base/work.js";
import { dateOf } from "../os/file-info.js";
import { isoWeek } from "./date-pattern.js";
import { quoted, UsageError } from "./usage-error.js";

const FIELD = /%(?:(:z|[369]N)|([-_0^]?)(.?))/gsu;
const LETTERS = "%AaBbCcDdeFGgHhIjklMmNnPpRrSsTtUuVWwXxYyZz";
const BILLION = 1_000_000_000n;
const ALIASES: Record<string, string> = { c: "%a %b %e %T %Y", x: "%D", X: "%T" };

/** Returns `format`, or throws a `UsageError` if it has a field that does not exist. */
export function checkDateFormat(format: string): string {
  for (const [field, special, , letter] of format.matchAll(FIELD))
    if (!special && (!letter || !LETTERS.includes(letter)))
      throw new UsageError(
        `${quoted(field)} is not a field`,
        "the fields are strftime's, as in %Y-%m-%d and %H:%M:%S; write %% for a percent sign",
      );
  if (format !== "" && !format.includes("%") && /yy|dd|2006/i.test(format))
    throw new UsageError(`${quoted(format)} has no field`, "write it as %Y-%m-%d");
  return format;
}

function zoneName(date: Date): string {
  const parts = new Intl.DateTimeFormat("en-US", { timeZoneName: "short" }).formatToParts(date);
  return parts.find(({ type }) => type === "timeZoneName")!.value;
}

function padded(value: number, digits: number, flag: string): string {
  return String(value).padStart(flag === "-" ? 0 : digits, flag === "_" ? " " : "0");
}

function zoneOffset(minutes: number, colon: string): string {
  const size = Math.abs(minutes);
  const [hours, rest] = [padded(Math.floor(size / 60), 2, ""), padded(size % 60, 2, "")];
  return `${minutes < 0 ? "-" : "+"}${hours}${colon}${rest}`;
}

export function* formatDate(format: string, nanoseconds: bigint, utc: boolean): Work<string> {
  const { default: strftime } = yield* waitFor(import("strftime"));
  const date = dateOf(nanoseconds);
  const fraction = String(((nanoseconds % BILLION) + BILLION) % BILLION).padStart(9, "0");
  const offset = utc ? 0 : -date.getTimezoneOffset();
  const fromPackage = (field: string): string => (utc ? strftime.utc() : strftime)(field, date);
  const dayOfYear = (): number => {
    const local = new Date(date.getTime() + offset * 60_000);
    return Math.floor((local.getTime() - Date.UTC(local.getUTCFullYear(), 0, 0)) / 86_400_000);
  };

  function fieldOf(field: string, special?: string, flag = "", letter?: string): string {
    if (flag === "^") return fieldOf(`%${letter}`, undefined, "", letter).toUpperCase();
    if (special)
      return special === ":z" ? zoneOffset(offset, ":") : fraction.slice(0, +special[0]!);
    switch (letter) {
      case "G":
        return String(isoWeek(date, utc).year);
      case "g":
        return padded(isoWeek(date, utc).year % 100, 2, flag);
      case "V":
        return padded(isoWeek(date, utc).week, 2, flag);
      case "j":
        return padded(dayOfYear(), 3, flag);
      case "N":
        return fraction;
      case "s":
        return String(Math.floor(date.getTime() / 1000));
      case "z":
        return zoneOffset(offset, "");
      case "Z":
        return utc ? "UTC" : zoneName(date);
      default:
        return fromPackage(ALIASES[letter!] ?? field);
    }
  }
  return format.replace(FIELD, fieldOf);
}

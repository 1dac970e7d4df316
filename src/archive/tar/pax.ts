// The records of a POSIX extended header, which override the fields of the next entry.
import { decode } from "../../base/utf8.js";
import { corrupt } from "../../compression/inflate.js";
import { BILLION } from "../entry.js";

export type Records = [key: string, value: string][];

/** Each record is `LENGTH KEY=VALUE` and a newline. A key may occur several times. */
export function parseRecords(bytes: Buffer): Records {
  const records: Records = [];
  for (let at = 0; at < bytes.length && bytes[at] !== 0;) {
    const space = bytes.indexOf(0x20, at);
    const end = at + Number(bytes.toString("latin1", at, space));
    const equals = bytes.indexOf(0x3d, space);
    if (!(space > at && equals > space && equals < end && bytes[end - 1] === 0x0a))
      throw corrupt("an extended header is damaged");
    records.push([decode(bytes, space + 1, equals), decode(bytes, equals + 1, end - 1)]);
    at = end;
  }
  return records;
}

/** Reads seconds with a fraction into nanoseconds. */
export function parseSeconds(text: string): bigint {
  const [, sign, seconds, fraction = ""] = /^(-?)(\d{1,15})(?:\.(\d*))?$/.exec(text) ?? [];
  if (seconds === undefined) throw corrupt("an extended header has an invalid time");
  const amount = BigInt(seconds) * BILLION + BigInt(fraction.slice(0, 9).padEnd(9, "0"));
  return sign ? -amount : amount;
}

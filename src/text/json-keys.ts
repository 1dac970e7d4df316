// The keys that name a value in a JSON document: `a.b`, `list.0`, `list[0]`, `a\.b` and `["a.b"]`.
import { quoted, UsageError } from "../values/usage-error.js";

export interface JsonKey {
  text: string;
  /** Empty for the whole document, which is written `.`. */
  names: string[];
  /** The places in `names` of those that are written in brackets, and so must index a list. */
  indexes?: number[];
}

const STEP = /\.?(?:\[(\d+)\]|\[("(?:[^"\\]|\\["\\])*")\]|((?:[^.[\\=]|\\.)+))/sy;

/** Reads the key at the start of `text`, up to its end or to an `=`. */
function readKey(text: string): JsonKey {
  const names: string[] = [];
  const indexes: number[] = [];
  let at = /^\.(?:$|=)/.test(text) ? 1 : 0;
  for (let step; (STEP.lastIndex = at), (step = STEP.exec(text)); at = STEP.lastIndex) {
    const [, index, string, plain] = step;
    if (index) indexes.push(names.length);
    names.push(index ?? (string?.slice(1, -1) ?? plain!).replace(/\\(.)/gs, "$1"));
  }
  if (at === 0 || (at < text.length && text[at] !== "=")) throw notAKey(text);
  return { text: text.slice(0, at), names, indexes };
}

function notAKey(text: string): UsageError {
  return new UsageError(
    `${quoted(text)} is not a key`,
    "write it as a.b or list.0, with \\ before a . [ or = that is part of a name",
  );
}

export function parseKey(text: string): JsonKey {
  const key = readKey(text);
  if (key.text !== text) throw notAKey(text);
  return key;
}

/** Splits `KEY=VALUE`. */
export function parseAssignment(text: string): [JsonKey, value: string] {
  const key = readKey(text);
  if (key.text === text)
    throw new UsageError(`${quoted(text)} has no value`, "write it as KEY=VALUE");
  return [key, text.slice(key.text.length + 1)];
}

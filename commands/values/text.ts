import { command, NOT_YET_KNOWN } from "../../src/runtime/command.js";
import {
  atMostOne,
  flag,
  one,
  optional,
  text as anyText,
} from "../../src/runtime/arguments/parameters.js";
import { Substitution } from "../../src/text/substitution.js";
import { UsageError } from "../../src/values/usage-error.js";

export const text = command({
  name: "text",
  summary: "Print text with a part replaced, or in upper or lower case",
  details:
    "Use this command inside $(...) to build one name from another. The replacement is made before the case is changed. Text that has no match is not an error.",
  onlyReads: true,
  buildsText: true,
  operands: { text: one(anyText) },
  options: {
    replace: optional({ ...anyText, label: "OLD" }, "Replace every occurrence of OLD"),
    with: optional({ ...anyText, label: "NEW" }, "The text that replaces OLD (default: nothing)"),
    match: flag("OLD is a regular expression, as in the 'replace' command"),
    lower: flag("Convert the text to lower case"),
    upper: flag("Convert the text to upper case"),
  },
  examples: [
    "text 'My Photo.JPG' --replace ' ' --with _ --lower",
    "text v1.2.3 --replace '^v' --match",
  ],
  check({ replace, with: replacement, match, lower, upper }) {
    atMostOne({ lower, upper });
    if (replace === undefined && (match || replacement !== undefined))
      throw new UsageError(`${match ? "--match" : "--with"} needs --replace`);
    if (typeof replace === "string" && replacement !== NOT_YET_KNOWN)
      void new Substitution(replace, replacement ?? "", match);
  },
  run({ text: given, replace, with: replacement = "", match, lower, upper }, { results }) {
    let text =
      replace === undefined
        ? given
        : new Substitution(replace, replacement, match).apply(given).text;
    if (lower) text = text.toLowerCase();
    if (upper) text = text.toUpperCase();
    results.item(text, { text });
  },
});

import { command } from "../../src/runtime/command.js";
import {
  atMostOne,
  defaulted,
  flag,
  type Kind,
  namedPath,
  optional,
} from "../../src/runtime/arguments/parameters.js";
import { checkDateFormat, formatDate } from "../../src/values/date-format.js";
import { formatTime, parseTime, timeAsOf } from "../../src/values/time.js";

const dateFormat: Kind<string> = { label: "FORMAT", parse: checkDateFormat };
const timeText: Kind<string> = {
  label: "TIME",
  parse(word) {
    parseTime(word);
    return word;
  },
};

export const date = command({
  name: "date",
  summary: "Print today's date, an earlier date, or a file's modification date",
  details:
    "A run reads the clock once, so all of its steps agree on the date, even across midnight. Names of days and months are in English.",
  go: "time.Now",
  onlyReads: true,
  buildsText: true,
  operands: {},
  options: {
    format: defaulted(dateFormat, "%F", "The format, as for strftime"),
    time: optional(timeText, "Use this time instead of now, such as '7d ago'"),
    of: optional(namedPath, "Use the time at which this file was last modified"),
    utc: flag("Use UTC instead of the local time zone"),
  },
  examples: ["date", "date --format %Y%m%d --time '7d ago'", "date --of notes.txt --format %Y-%m"],
  check: ({ time, of }) => atMostOne({ time, of }),
  *run({ format, time = "now", of, utc }, { os, results, now }) {
    const moment = of === undefined ? timeAsOf(time, now(), utc) : os.stat(of).modTimeNs;
    const text = yield* formatDate(format, moment, utc);
    results.item(text, { text, time: formatTime(moment) });
  },
});

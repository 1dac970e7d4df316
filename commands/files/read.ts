import {
  atMostOne,
  count,
  defaulted,
  flag,
  type Kind,
  many,
  optional,
  pathOrHandle,
  size,
} from "../../src/runtime/arguments/parameters.js";
import { command, NOT_YET_KNOWN } from "../../src/runtime/command.js";
import { readBytes, readPairs, readTokens } from "../../src/runtime/files/read-content.js";
import { UsageError } from "../../src/values/usage-error.js";

const NAMED_SEPARATORS = new Map([
  ["\\0", "\0"],
  ["\\t", "\t"],
  ["\\n", "\n"],
]);
/** V8 cannot create a string of 512 MiB. */
const MAX_TOKEN_BYTES = 500 * 2 ** 20;

const separator: Kind<string> = {
  label: "TEXT",
  parse(word) {
    if (word === "") throw new UsageError("it cannot be empty", "write \\0 for the NUL byte");
    return NAMED_SEPARATORS.get(word) ?? word;
  },
};

const operands = { paths: many(pathOrHandle) };
const options = {
  offset: optional({ ...size, label: "N" }, "Start at this byte; a handle's offset does not move"),
  length: optional({ ...size, label: "N" }, "Read at most this many bytes"),
  once: flag("Make a single read call and print what it returns, even if that is a short read"),
  lines: flag("Print each line, without its \\n or \\r\\n"),
  words: flag("Print each word on its own line"),
  runes: flag("Print each character on its own line"),
  delim: optional(
    separator,
    "Split at this delimiter, and print each piece on its own line; you can write \\0, \\t or \\n",
  ),
  first: optional(
    count,
    "Stop after N tokens, and consume nothing more from a handle or standard input",
  ),
  last: optional(count, "Print only the last N tokens; the lines before them are not read"),
  count: flag("Print only how many tokens there are"),
  maxToken: defaulted(size, "256M", "The maximum size of a token"),
  pairs: flag("Parse key=value text, and print it as one JSON object"),
  separator: optional(
    separator,
    "With --pairs: the text that separates pairs (';' for a=1;b=2), or a key from its value (':' for a: 1)",
  ),
};

export const read = command({
  name: "read",
  summary: "Print files as bytes, lines, words, characters or key=value pairs",
  details:
    "A PATH of - means standard input. Several files are read one after another. --first, --last and --count apply to all the files together, and they count tokens. A token is a line, unless you give --words, --runes or --delim.",
  go: "File.Read, File.ReadAt, bufio.Scanner",
  onlyReads: true,
  operands,
  options,
  examples: [
    "read notes.txt",
    "read notes.txt --lines --first 10",
    "read notes.txt --last 1",
    "read notes.txt --words --count",
    "read notes.txt --offset 2 --length 4",
    "read app.env --pairs",
  ],
  check({ once, lines, words, runes, delim, pairs, first, last, count, separator, maxToken }) {
    atMostOne({ lines, words, runes, delim, pairs, once });
    for (const other of [{ first }, { last }, { count }]) atMostOne({ once, ...other });
    atMostOne({ pairs, first, last });
    atMostOne({ pairs, count, last });
    if (separator !== undefined && !pairs)
      throw new UsageError("--separator needs --pairs", "--delim splits into tokens");
    if (maxToken !== NOT_YET_KNOWN && maxToken > MAX_TOKEN_BYTES)
      throw new UsageError("--max-token can be at most 500M");
  },
  run(args, context) {
    if (args.pairs) return readPairs(args, context);
    const splits =
      args.lines ||
      args.words ||
      args.runes ||
      args.count ||
      args.delim !== undefined ||
      args.first !== undefined ||
      args.last !== undefined;
    return splits ? readTokens(args, context) : readBytes(args, context);
  },
});

import { command, NOT_YET_KNOWN } from "../../src/runtime/command.js";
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
  type ValuesOf,
} from "../../src/runtime/arguments/parameters.js";
import type { Reader } from "../../src/io/interfaces.js";
import { limitReader } from "../../src/io/limit-reader.js";
import { SectionReader } from "../../src/io/section-reader.js";
import type { Work } from "../../src/base/work.js";
import { each } from "../../src/os/each.js";
import { refusal } from "../../src/os/errors.js";
import { File } from "../../src/os/file.js";
import { eachPiece, readWhole } from "../../src/os/transfer.js";
import type { Context } from "../../src/runtime/context.js";
import { parsePairs } from "../../src/values/pairs.js";
import { MAX_TEXT_BYTES, readSource } from "../../src/values/text.js";
import { UsageError } from "../../src/values/usage-error.js";
import { eachToken, tokensOf } from "../../src/runtime/files/scan-tokens.js";
import { openRange } from "../../src/runtime/files/file-range.js";
import { withInput } from "../../src/runtime/files/open-operand.js";

const NAMED_SEPARATORS = new Map([
  ["\\0", "\0"],
  ["\\t", "\t"],
  ["\\n", "\n"],
]);
/** V8 makes no string of 512 MiB. */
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
  lines: flag("Print each line, less its \\n or \\r\\n"),
  words: flag("Print each word on a line"),
  runes: flag("Print each character on a line"),
  delim: optional(
    separator,
    "Print on a line each piece that this ends; \\0, \\t and \\n are understood",
  ),
  first: optional(
    count,
    "Stop after N tokens, and take no byte more from a handle or standard input",
  ),
  count: flag("Print only how many tokens there are"),
  maxToken: defaulted(size, "256M", "The longest token"),
  pairs: flag("Read key=value text into one JSON object"),
  separator: optional(
    separator,
    "With --pairs: what stands between pairs (a=1;b=2), or in place of = (a: 1)",
  ),
};
type Arguments = ValuesOf<typeof operands & typeof options>;

/** `read f >> f` would read what it writes, until the disk was full. */
function refuseFeedback(file: File, { results }: Context): void {
  if (results.areAppendedTo(file))
    throw refusal("read", file.name(), "it is the same file as standard output");
}

function eachInput(
  args: Arguments,
  context: Context,
  use: (file: File, reader: Reader, isShared: boolean) => Work,
): Work {
  return each(args.paths, context, (operand) =>
    withInput(context, operand, function* (file) {
      refuseFeedback(file, context);
      const reader = yield* openRange(file, args);
      yield* use(
        file,
        reader,
        (operand === "-" || operand === file) && !(reader instanceof SectionReader),
      );
    }),
  );
}

function readBytes(args: Arguments, context: Context): Work {
  const { results } = context;
  return eachInput(args, context, function* (file, reader) {
    yield* eachPiece(file, (piece) => results.content(piece, file.name()), reader);
    yield* results.content(Buffer.alloc(0), file.name());
  });
}

function* readTokens(args: Arguments, context: Context): Work {
  const { results } = context;
  let total = 0;
  yield* eachInput(args, context, function* (file, reader, isShared) {
    const path = file.name();
    total += yield* eachToken(file, reader, {
      tokens: tokensOf(args),
      limit: (args.first ?? Infinity) - total,
      maxToken: args.maxToken,
      isShared,
      take(scanner) {
        if (args.count) return;
        const text = scanner.text();
        results.item(text, { path, text });
      },
      beforeWait: () => results.flush(),
    });
  });
  if (args.count) results.item(String(total), { count: total });
}

function* readPairs(args: Arguments, context: Context): Work {
  const pairs = new Map<string, string>();
  let read = 0;
  yield* eachInput(args, context, function* (file, reader) {
    const bytes = yield* readWhole(file, limitReader(reader, MAX_TEXT_BYTES + 1));
    try {
      for (const [key, value] of parsePairs(readSource(file.name(), bytes), args.separator))
        pairs.set(key, value);
      read++;
    } catch (error) {
      // The data is at fault, and not the way that the command was used.
      if (!(error instanceof UsageError)) throw error;
      context.fail(error);
    }
  });
  const object = Object.fromEntries(pairs);
  if (read === args.paths.length) context.results.item(JSON.stringify(object), object);
}

export const read = command({
  name: "read",
  summary: "Print files as bytes, lines, words, characters or pairs",
  details:
    "- is standard input. Several files are read one after another, and --first and --count are about them all. Those two mean lines unless another kind of token is named.",
  go: "File.Read, File.ReadAt, bufio.Scanner",
  onlyReads: true,
  operands,
  options,
  examples: [
    "read notes.txt",
    "read notes.txt --lines --first 10",
    "read notes.txt --words --count",
    "read notes.txt --offset 2 --length 4",
    "read app.env --pairs",
  ],
  check({ lines, words, runes, delim, pairs, first, count, separator, maxToken }) {
    atMostOne({ lines, words, runes, delim, pairs });
    atMostOne({ pairs, first });
    atMostOne({ pairs, count });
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
      args.first !== undefined;
    return splits ? readTokens(args, context) : readBytes(args, context);
  },
});

// The three ways in which `read` prints its inputs: as bytes, as tokens, or as key=value pairs.
import type { Work } from "../../base/work.js";
import type { Reader } from "../../io/interfaces.js";
import { limitReader } from "../../io/limit-reader.js";
import { SectionReader } from "../../io/section-reader.js";
import { each } from "../../os/each.js";
import { refusal } from "../../os/errors.js";
import { File } from "../../os/file.js";
import { eachPiece, readSome, readWhole } from "../../os/transfer.js";
import { parsePairs } from "../../values/pairs.js";
import { MAX_TEXT_BYTES, readSource } from "../../values/text.js";
import { UsageError } from "../../values/usage-error.js";
import type { Context } from "../context.js";
import { openRange } from "./file-range.js";
import { skipToLastLines } from "./last-lines.js";
import { withInput } from "./open-operand.js";
import { eachToken, tokensOf } from "./scan-tokens.js";

export interface ReadArguments {
  paths: (string | File)[];
  offset: number | undefined;
  length: number | undefined;
  once?: boolean;
  words: boolean;
  runes: boolean;
  delim: string | undefined;
  first: number | undefined;
  last: number | undefined;
  count: boolean;
  maxToken: number;
  separator: string | undefined;
}

const ONE_READ_BYTES = 2 ** 20;

/** `read f >> f` would read what it writes, until the disk was full. */
function refuseFeedback(file: File, { results }: Context): void {
  if (results.areAppendedTo(file))
    throw refusal("read", file.name(), "it is the same file as standard output");
}

function eachInput(
  args: ReadArguments,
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

export function readBytes(args: ReadArguments, context: Context): Work {
  const { results } = context;
  return eachInput(args, context, function* (file, reader) {
    const print = (piece: Buffer): Work => results.content(piece, file.name());
    if (args.once) {
      const buffer = Buffer.alloc(ONE_READ_BYTES);
      const count = yield* readSome(file, buffer, reader);
      if (count) yield* print(buffer.subarray(0, count));
    } else yield* eachPiece(file, print, reader);
    yield* results.content(Buffer.alloc(0), file.name());
  });
}

export function* readTokens(args: ReadArguments, context: Context): Work {
  const { results } = context;
  const { last } = args;
  const readsLines = !args.words && !args.runes && args.delim === undefined;
  const isWhole = args.offset === undefined && args.length === undefined;
  /** Under `--last`, the latest tokens. It is trimmed whenever it has twice as many as are needed. */
  const tail: { path: string; text: string }[] = [];
  let total = 0;
  yield* eachInput(args, context, function* (file, reader, isShared) {
    const path = file.name();
    if (last !== undefined && readsLines && isWhole) yield* skipToLastLines(file, last);
    total += yield* eachToken(file, reader, {
      tokens: tokensOf(args),
      limit: (args.first ?? Infinity) - total,
      maxToken: args.maxToken,
      isShared,
      take(scanner) {
        if (args.count) return;
        const text = scanner.text();
        if (last === undefined) results.item(text, { path, text });
        else if (tail.push({ path, text }) > 2 * last) tail.splice(0, tail.length - last);
      },
      beforeWait: () => results.flush(),
    });
  });
  for (const token of last ? tail.slice(-last) : []) yield results.item(token.text, token);
  if (args.count) results.item(String(total), { count: total });
}

export function* readPairs(args: ReadArguments, context: Context): Work {
  const pairs = new Map<string, string>();
  let read = 0;
  yield* eachInput(args, context, function* (file, reader) {
    const bytes = yield* readWhole(file, limitReader(reader, MAX_TEXT_BYTES + 1));
    try {
      for (const [key, value] of parsePairs(readSource(file.name(), bytes), args.separator))
        pairs.set(key, value);
      read++;
    } catch (error) {
      // Malformed data is a failure of the command, not a usage error.
      if (!(error instanceof UsageError)) throw error;
      context.fail(error);
    }
  });
  const object = Object.fromEntries(pairs);
  if (read === args.paths.length) context.results.item(JSON.stringify(object), object);
}

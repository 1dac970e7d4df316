// `hash --check`.
import { limitReader } from "../../io/limit-reader.js";
import type { Work } from "../../base/work.js";
import { each } from "../../os/each.js";
import { refusal } from "../../os/errors.js";
import type { File } from "../../os/file.js";
import { readWhole } from "../../os/transfer.js";
import { crypto, digestOf } from "../../tree/digest.js";
import { type Checksum, parseChecksumLine, verdictLine } from "../../values/checksum-lines.js";
import { decodeText } from "../../values/text.js";
import type { Context } from "../context.js";
import { withInput } from "./open-operand.js";

const USUAL_ALGORITHMS = ["md5", "sha1", "sha224", "sha256", "sha384", "sha512"];
const MAX_LIST_BYTES = 256 * 2 ** 20;

/** The line's own algorithm, or else the first whose digests have the right length. */
function algorithmFor({ digest, algorithm }: Checksum, preferred: string): string | undefined {
  const named = algorithm === "blake2b" ? "blake2b512" : algorithm;
  const candidates = named ? [named] : [preferred, ...USUAL_ALGORITHMS];
  return candidates.find((name) => digestLength(name) === digest.length);
}

const digestLengths = new Map<string, number | undefined>();

function digestLength(algorithm: string): number | undefined {
  if (!digestLengths.has(algorithm)) {
    const isKnown = crypto().getHashes().includes(algorithm);
    digestLengths.set(algorithm, isKnown ? crypto().hash(algorithm, "").length : undefined);
  }
  return digestLengths.get(algorithm);
}

function* readLines(file: File): Work<string[]> {
  const bytes = yield* readWhole(file, limitReader(file, MAX_LIST_BYTES + 1));
  if (bytes.length > MAX_LIST_BYTES)
    throw refusal("hash", file.name(), "it is larger than the limit of 256 MiB", "EFBIG");
  return decodeText(bytes)
    .replace(/^\ufeff/, "")
    .split(/\r?\n/);
}

/** Checks each file that `list` names. A line that is no checksum is a failure, and so is no line. */
export function* checkSums(context: Context, list: string | File, preferred: string): Work {
  const listName = typeof list === "string" ? list : list.name();
  const lines = [...(yield* withInput(context, list, readLines)).entries()].filter(
    ([, line]) => line.trim() !== "" && !line.startsWith("#"),
  );
  if (lines.length === 0) throw refusal("hash", listName, "it has no checksums");
  yield* each(lines, context, function* ([index, line]) {
    const checksum = parseChecksumLine(line);
    const algorithm = checksum && algorithmFor(checksum, preferred);
    if (!algorithm)
      throw refusal("hash", listName, `line ${index + 1} is not a checksum and a name`);
    const { path, digest } = checksum;
    const hash = yield* withInput(context, path, (file) => digestOf(file, algorithm));
    const ok = hash === digest;
    context.results.item(verdictLine(path, ok), { path, algorithm, hash, ok });
    if (!ok) throw refusal("hash", path, "its checksum does not match", "ERR_CHECKSUM");
  });
}

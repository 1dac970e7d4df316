import { command } from "../../src/runtime/command.js";
import {
  defaulted,
  type Kind,
  many,
  pathOrHandle,
} from "../../src/runtime/arguments/parameters.js";
import { each } from "../../src/os/each.js";
import { eachPiece } from "../../src/os/transfer.js";
import { didYouMean } from "../../src/values/suggest.js";
import { quoted, UsageError } from "../../src/values/usage-error.js";
import { withInput } from "../../src/runtime/files/open-operand.js";

const crypto = () => process.getBuiltinModule("node:crypto");
const ESCAPES: Record<string, string> = { "\\": "\\\\", "\n": "\\n", "\r": "\\r" };

const algorithm: Kind<string> = {
  label: "NAME",
  parse(word) {
    try {
      crypto().createHash(word);
      return word.toLowerCase();
    } catch {
      const hint =
        didYouMean(word, crypto().getHashes()) ??
        "try sha256, sha512, sha1, md5, sha3-256 or blake2b512";
      throw new UsageError(`${quoted(word)} is not a hash that this Node has`, hint);
    }
  },
};

/** A line that `sha256sum --check` reads. A leading backslash marks a name that has escapes. */
function checksumLine(digest: string, path: string): string {
  const escaped = path.replace(/[\\\n\r]/g, (character) => ESCAPES[character]!);
  return `${escaped === path ? "" : "\\"}${digest}  ${escaped}`;
}

export const hash = command({
  name: "hash",
  summary: "Print checksums, as sha256sum does",
  onlyReads: true,
  operands: { paths: many(pathOrHandle) },
  options: { algorithm: defaulted(algorithm, "sha256", "Any hash that Node has") },
  examples: ["hash notes.txt", "hash notes.txt --algorithm md5"],
  run: ({ paths, algorithm }, context) =>
    each(paths, context, (operand) =>
      withInput(context, operand, function* (file) {
        const state = crypto().createHash(algorithm);
        yield* eachPiece(file, (piece) => {
          state.update(piece);
        });
        const path = operand === "-" ? operand : file.name();
        const digest = state.digest("hex");
        context.results.item(checksumLine(digest, path), { path, algorithm, hash: digest });
      }),
    ),
});

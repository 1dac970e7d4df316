import { command } from "../../src/runtime/command.js";
import {
  defaulted,
  type Kind,
  many,
  optional,
  pathOrHandle,
} from "../../src/runtime/arguments/parameters.js";
import { each } from "../../src/os/each.js";
import type { Work } from "../../src/base/work.js";
import type { File } from "../../src/os/file.js";
import type { OpenDirectory } from "../../src/os/staging.js";
import { checkSums } from "../../src/runtime/files/check-sums.js";
import { treeJob } from "../../src/runtime/files/tree-job.js";
import { givenSelection, selectionOptions } from "../../src/runtime/options/selection.js";
import { crypto, digestOf, digestOfEntry } from "../../src/tree/digest.js";
import { eachFile } from "../../src/tree/each-file.js";
import { Selection } from "../../src/tree/selection.js";
import { checksumLine } from "../../src/values/checksum-lines.js";
import { didYouMean } from "../../src/values/suggest.js";
import { quoted, UsageError } from "../../src/values/usage-error.js";
import { withInput } from "../../src/runtime/files/open-operand.js";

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

export const hash = command({
  name: "hash",
  summary: "Print or check checksums, as sha256sum does",
  details:
    "For a directory, the command prints a checksum for each regular file in the tree, in the same order as 'walk'. --check reads a list written by sha256sum, md5sum or a similar tool, and fails unless every file matches.",
  onlyReads: true,
  usage: ["PATH...", "--check FILE"],
  operands: { paths: { ...many(pathOrHandle), unless: "check" } },
  options: {
    algorithm: defaulted(algorithm, "sha256", "The hash algorithm; any that Node supports"),
    check: optional({ ...pathOrHandle, label: "FILE" }, "Check the files that FILE lists"),
    ...selectionOptions,
  },
  examples: ["hash notes.txt", "hash notes.txt --algorithm md5", "hash logs --name '*.log'"],
  check(args) {
    const option = givenSelection(args);
    if (option && args.check !== undefined)
      throw new UsageError(`${option} and --check exclude each other`);
  },
  *run({ paths, algorithm, check, ...selected }, context) {
    if (check !== undefined) return yield* checkSums(context, check, algorithm);
    const selection = new Selection(selected);
    yield* treeJob(context, "hashing", (job) => {
      function print(path: string, hash: string): void {
        job.tally.files++;
        context.results.item(checksumLine(hash, path), { path, algorithm, hash });
      }
      function* printAfter(path: string, work: Work<string>): Work {
        print(path, yield* work);
      }
      const onOperand = (operand: string | File): Work =>
        printAfter(
          typeof operand === "string" ? operand : operand.name(),
          withInput(context, operand, (file) => digestOf(file, algorithm)),
        );
      function onFound(parent: OpenDirectory, name: string): Work | void {
        const [path, digest] = [parent.prefix + name, digestOfEntry(parent, name, algorithm)];
        return typeof digest === "string" ? print(path, digest) : printAfter(path, digest);
      }
      return each(paths, job, (path) =>
        typeof path !== "string" || path === "-"
          ? onOperand(path)
          : eachFile(job, [path], selection, { onOperand, onFound }),
      );
    });
  },
});

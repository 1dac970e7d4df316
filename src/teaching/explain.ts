import { ERRNO_TABLE } from "../kernel/errno-table.js";
import { ifPossible } from "../kernel/errno.js";
import type { Os } from "../os/os.js";
import { parseFlags } from "../values/flags.js";
import { parseMode } from "../values/mode.js";
import { didYouMean } from "../values/suggest.js";
import { quoted, UsageError } from "../values/usage-error.js";
import { explainError } from "./explain-error.js";
import { explainFlags } from "./explain-flags.js";
import { explainMode } from "./explain-mode.js";
import { explainPath } from "./explain-path.js";
import { explainTerm, termNames } from "./explain-term.js";
import type { Explanation } from "./explanation.js";

export type Topic = "flags" | "mode" | "error" | "path" | "term";

function parses(parse: (word: string) => unknown, word: string): boolean {
  try {
    parse(word);
    return true;
  } catch (error) {
    if (error instanceof UsageError) return false;
    throw error;
  }
}

/**
 * Decides what a word is about. A malformed flag, mode or errno still counts as one, so that the
 * user gets its error, unless a file has that name.
 */
export function topicOf(os: Os, word: string): Topic {
  if (parses(parseFlags, word)) return "flags";
  if (parses(parseMode, word)) return "mode";
  if (explainError(word)) return "error";
  if (ifPossible(() => os.lstat(word))) return "path";
  if (explainTerm(word)) return "term";
  if (/^(?:os\.)?O_/i.test(word)) return "flags";
  if (/^\d+$/.test(word)) return "mode";
  return /^E[A-Z]+$/.test(word) ? "error" : "path";
}

export function explanationOf(os: Os, word: string, topic: Topic): Explanation {
  if (topic === "flags") return explainFlags(parseFlags(word), /cloexec/i.test(word));
  if (topic === "term") {
    const term = explainTerm(word);
    if (term) return term;
    throw new UsageError(
      `there is no term ${quoted(word)}`,
      `the terms are ${termNames().join(", ")}`,
    );
  }
  if (topic === "mode") return explainMode(word, process.umask());
  if (topic === "path") return explainPath(os, word);
  const explanation = explainError(word);
  if (explanation) return explanation;
  const hint = didYouMean(
    word,
    ERRNO_TABLE.map(([, code]) => code),
  );
  throw new UsageError(`${quoted(word)} is not an error's code`, hint);
}

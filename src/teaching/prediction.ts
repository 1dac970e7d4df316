// Compares what a student expected of a step with what it did.
import { codeOf } from "../kernel/errno.js";
import type { PreviousStep } from "../runtime/context.js";

const MIN_PHRASE = 8;

/** Normalizes text for comparison: strips enclosing quotes, and collapses white space. */
const plain = (text: string): string =>
  text
    .trim()
    .replace(/^(["'])(.*)\1$/, "$2")
    .replace(/(?:\\n|\s)+/g, " ")
    .trim();

/** Returns whether the answer is right, and a sentence that says so. */
export function judge(
  answer: string,
  { output, errors }: PreviousStep,
): [isRight: boolean, string] {
  const said = plain(answer);
  const [error] = errors;
  if (error) {
    const [code = "", lower] = [codeOf(error), said.toLowerCase()];
    const named: string[] = said.toUpperCase().match(/\bE[A-Z]{2,}\b/g) ?? [];
    const cause = error.message.slice(error.message.lastIndexOf(": ") + 1).toLowerCase();
    if (named.includes(code) || (lower.length >= MIN_PHRASE && cause.includes(lower)))
      return [true, "Right."];
    if (/\b(?:fails?|error)\b/.test(lower))
      return [true, `Right, it fails. The error's name is ${code}.`];
    return [false, `Not quite: it fails with ${code}.`];
  }
  const printed = plain(output());
  const isOctal = /^0[0-7]{3}$/.test(printed) && `0${said.replace(/^0o/, "")}` === printed;
  const isRight =
    printed === ""
      ? /^(?:nothing|empty|ok|(?:it )?(?:works|succeeds)|)$/i.test(said)
      : said === printed || isOctal;
  if (isRight) return [true, "Right."];
  return [
    false,
    `Not quite: it ${printed === "" ? "succeeds, and prints nothing" : "prints what you see above"}.`,
  ];
}

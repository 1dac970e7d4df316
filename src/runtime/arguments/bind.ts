// Reads a command's words. The command line and an Osfile's steps both come through here. A word
// is sorted by how it is written, never by its value, so no variable can turn into an option.
import { File } from "../../os/file.js";
import { didYouMean } from "../../values/suggest.js";
import { quoted, UsageError } from "../../values/usage-error.js";
import { type Signature, usageOf } from "../command.js";
import { optionName, type Parameters } from "./parameters.js";
import { hintForShellCommand, hintForShellOption } from "./shell-habits.js";

/** How to look at a word of some type. */
export interface WordForm<W> {
  /** The start of the word that is written out plainly: no quotes and no variables. */
  lead(word: W): string;
  /** What follows the first `length` characters of the lead; undefined if nothing does. */
  after(word: W, length: number): W | undefined;
  /** The empty word, as in `--name=`. */
  empty(near: W): W;
  /** The error, placed at the word if it has a place. */
  blame(word: W | undefined, error: UsageError): Error;
}

export const PLAIN_WORDS: WordForm<string> = {
  lead: (word) => word,
  after: (word, length) => word.slice(length) || undefined,
  empty: () => "",
  blame: (_, error) => error,
};

/** The words of each parameter that was given. A flag has an empty list. */
export type Binding<W> = Map<string, W[]>;

const spellingsOf = new WeakMap<Parameters, Map<string, string>>();

/** The key of each way to write an option. */
export function spellings(options: Parameters): Map<string, string> {
  let keys = spellingsOf.get(options);
  if (!keys) {
    keys = new Map();
    for (const [key, { short }] of Object.entries(options)) {
      keys.set(optionName(key), key);
      if (short) keys.set(`-${short}`, key);
    }
    spellingsOf.set(options, keys);
  }
  return keys;
}

/** What follows from a signature, worked out once: an Osfile may use it a million times. */
interface Outline {
  /** The operand that takes the words after `--`, and the others. */
  tail: string | undefined;
  operandKeys: string[];
  /** The arguments where nothing is given. */
  defaults: Record<string, unknown>;
}

const outlines = new WeakMap<Signature, Outline>();

function outlineOf(signature: Signature): Outline {
  let outline = outlines.get(signature);
  if (outline) return outline;
  const { operands, options } = signature;
  const keys = Object.keys(operands);
  const tail = keys.find((key) => operands[key]!.afterDashes);
  const defaults = Object.entries({ ...operands, ...options }).map(
    ([key, { kind, list, fallback }]) => [
      key,
      !kind ? false : list ? [] : fallback === undefined ? undefined : kind.parse(fallback),
    ],
  );
  outline = {
    tail,
    operandKeys: keys.filter((key) => key !== tail),
    defaults: Object.fromEntries(defaults),
  };
  outlines.set(signature, outline);
  return outline;
}

/** Sorts words into a signature's operands and options. `unknown` may explain a foreign option. */
export function bind<W>(
  signature: Signature,
  words: readonly W[],
  form: WordForm<W>,
  unknown?: (name: string) => UsageError | undefined,
): Binding<W> {
  const { options, literalAfter = Infinity } = signature;
  const keys = spellings(options);
  const binding: Binding<W> = new Map();
  const operands: W[] = [];

  function refuse(word: W | undefined, message: string, hint?: string): never {
    throw form.blame(word, new UsageError(message, hint));
  }

  /** A dash alone is standard input, and a negative number or a date format is a value. */
  function isOption(word: W): boolean {
    const lead = form.lead(word);
    return (
      lead.length > 1 &&
      lead[0] === "-" &&
      lead[1] !== "%" &&
      (!/^-\d[\d.]*(?:[KMGT]i?B?)?$/i.test(lead) || keys.has(lead))
    );
  }

  /** Takes the option that starts at `words[at]`, and returns the index of its last word. */
  function takeOption(at: number): number {
    const word = words[at]!;
    const lead = form.lead(word);
    const isLong = lead.startsWith("--");
    for (let end = isLong ? `${lead}=`.indexOf("=") : 2; ; end++) {
      const name = isLong ? lead.slice(0, end) : `-${lead[end - 1]}`;
      const key = keys.get(name);
      if (!key) {
        const hint =
          hintForShellOption(signature.name, lead) ??
          didYouMean(isLong ? name : `-${lead}`, keys.keys()) ??
          "if it is a name or a text, put -- before it";
        throw form.blame(
          word,
          unknown?.(name) ??
            new UsageError(`${signature.name} has no option ${isLong ? name : lead}`, hint),
        );
      }
      const attached =
        lead[end] === "=" ? (form.after(word, end + 1) ?? form.empty(word)) : form.after(word, end);
      const values = binding.get(key) ?? [];
      binding.set(key, values);
      const { kind, list } = options[key]!;
      if (!kind) {
        if (attached === undefined) return at;
        if (isLong || end >= lead.length || lead[end] === "=")
          refuse(word, `${name} takes no value`);
        continue;
      }
      if (values.length > 0 && !list) refuse(word, `${name} is given twice`);
      const next = words[at + 1];
      if (attached === undefined && (next === undefined || isOption(next))) {
        refuse(
          word,
          `${name} needs a value`,
          `write ${name} ${kind.label}, or ${optionName(key)}=${kind.label} if it starts with a dash`,
        );
      }
      values.push(attached ?? next!);
      return attached === undefined ? at + 1 : at;
    }
  }

  const { tail, operandKeys } = outlineOf(signature);
  let literal = false;
  for (let at = 0; at < words.length; at++) {
    const word = words[at]!;
    if (literal && tail) {
      binding.set(tail, words.slice(at));
      break;
    }
    if (literal || operands.length >= literalAfter || !isOption(word)) operands.push(word);
    else if (form.lead(word) === "--" && form.after(word, 2) === undefined) literal = true;
    else at = takeOption(at);
  }

  const usage = (): string => `usage: ${usageOf(signature).join(", or ")}`;
  const wanted = operandKeys.filter((key) => !binding.has(signature.operands[key]!.unless ?? ""));
  let taken = 0;
  for (let i = 0; i < wanted.length; i++) {
    const key = wanted[i]!;
    const { list, required, unless } = signature.operands[key]!;
    const left = operands.length - taken;
    const count = list
      ? Math.max(left - (wanted.length - i - 1), Math.min(left, 1))
      : Math.min(left, 1);
    if (count > 0) binding.set(key, operands.slice(taken, (taken += count)));
    else if (required || unless)
      refuse(undefined, `${signature.name} needs ${key.replace(/s$/, "").toUpperCase()}`, usage());
  }
  if (taken < operands.length)
    refuse(
      operands[taken],
      `${signature.name} got too many operands`,
      `${usage()}; quote a word that has spaces`,
    );

  return binding;
}

/** Reads one word as a value of its parameter. */
export function readValue(signature: Signature, key: string, word: string | File): unknown {
  const { kind } = signature.operands[key] ?? signature.options[key]!;
  if (word instanceof File) return kind!.takesHandle ? word : kind!.parse(word.name());
  try {
    return kind!.parse(word);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw new UsageError(
      `${key in signature.options ? optionName(key) : signature.name}: ${error.message}`,
      error.hint,
    );
  }
}

/** The arguments for a command's `run`, from the values of the parameters that were given. */
export function toArguments<Args>(signature: Signature, given: Binding<unknown>): Args {
  const args = { ...outlineOf(signature).defaults };
  given.forEach((values, key) => {
    const parameter = signature.operands[key] ?? signature.options[key];
    if (parameter) args[key] = !parameter.kind || (parameter.list ? values : values[0]);
  });
  return args as Args;
}

export function unknownCommand(
  name: string,
  known: Iterable<string>,
  otherwise: string,
): UsageError {
  return new UsageError(
    `there is no command ${quoted(name)}`,
    hintForShellCommand(name) ?? didYouMean(name, known) ?? otherwise,
  );
}

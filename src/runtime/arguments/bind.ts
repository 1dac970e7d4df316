// Binds a command's words to its operands and options, for the command line and Osfile steps alike.
// A word is classified by its spelling, never by its value, so no variable can become an option.
import { File } from "../../os/file.js";
import { didYouMean } from "../../values/suggest.js";
import { quoted, UsageError } from "../../values/usage-error.js";
import { type Signature, usageOf } from "../command.js";
import { optionName, type Parameters } from "./parameters.js";
import { hintForShellCommand, hintForShellOption } from "./shell-habits.js";

/** Lets `bind` inspect one type of word: a plain string, or a word of an Osfile. */
export interface WordForm<W> {
  /** The text before the word's first quote or variable. */
  literalPrefix(word: W): string;
  /** The word without the first `length` characters of its prefix; undefined if that is all. */
  after(word: W, length: number): W | undefined;
  /** The empty word, as in `--name=`. */
  empty(near: W): W;
  /** Adds the word's source position to the error, if the word has one. */
  locateError(word: W | undefined, error: UsageError): Error;
  /** How to keep a word from being read as an option, for hints. */
  escapeAdvice: string;
}

export const PLAIN_WORDS: WordForm<string> = {
  literalPrefix: (word) => word,
  after: (word, length) => word.slice(length) || undefined,
  empty: () => "",
  locateError: (_, error) => error,
  escapeAdvice: "put -- before it",
};

/** The words of each parameter that was given. A flag has an empty list. */
export type Binding<W> = Map<string, W[]>;

const spellingsOf = new WeakMap<Parameters, Map<string, string>>();

/** Maps each spelling of an option, such as `--dry-run` or `-n`, to the option's key. */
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

/** Facts derived from a signature. They are cached, since an Osfile may run a million steps. */
interface SignatureInfo {
  /** The key of the operand that takes the words after `--`. `operandKeys` has the others. */
  tail: string | undefined;
  operandKeys: string[];
  /** The value of each parameter when it is not given. */
  defaults: Record<string, unknown>;
}

const signatureInfos = new WeakMap<Signature, SignatureInfo>();

function defaultValue({ kind, list, fallback }: Parameters[string]): unknown {
  if (!kind) return false;
  if (list) return [];
  return fallback === undefined ? undefined : kind.parse(fallback);
}

function infoOf(signature: Signature): SignatureInfo {
  let info = signatureInfos.get(signature);
  if (info) return info;
  const { operands, options } = signature;
  const keys = Object.keys(operands);
  const tail = keys.find((key) => operands[key]!.afterDashes);
  const defaults = Object.entries({ ...operands, ...options }).map(([key, parameter]) => [
    key,
    defaultValue(parameter),
  ]);
  info = {
    tail,
    operandKeys: keys.filter((key) => key !== tail),
    defaults: Object.fromEntries(defaults),
  };
  signatureInfos.set(signature, info);
  return info;
}

/** Assigns words to operands and options. `unknown` may supply the error for an unknown option. */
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
    throw form.locateError(word, new UsageError(message, hint));
  }

  /** A dash alone is standard input, and a negative number or a date format is a value. */
  function isOption(word: W): boolean {
    const prefix = form.literalPrefix(word);
    return (
      prefix.length > 1 &&
      prefix[0] === "-" &&
      prefix[1] !== "%" &&
      (!/^-\d[\d.]*(?:[KMGT]i?B?)?$/i.test(prefix) || keys.has(prefix))
    );
  }

  /** Takes the option that starts at `words[at]`, and returns the index of its last word. */
  function takeOption(at: number): number {
    const word = words[at]!;
    const prefix = form.literalPrefix(word);
    const isLong = prefix.startsWith("--");
    for (let end = isLong ? `${prefix}=`.indexOf("=") : 2; ; end++) {
      const name = isLong ? prefix.slice(0, end) : `-${prefix[end - 1]}`;
      const key = keys.get(name);
      if (!key) {
        const hint =
          hintForShellOption(signature.name, prefix) ??
          didYouMean(isLong ? name : `-${prefix}`, keys.keys()) ??
          `if it is a name or a text, ${form.escapeAdvice}`;
        throw form.locateError(
          word,
          unknown?.(name) ??
            new UsageError(`${signature.name} has no option ${isLong ? name : prefix}`, hint),
        );
      }
      const attached =
        prefix[end] === "="
          ? (form.after(word, end + 1) ?? form.empty(word))
          : form.after(word, end);
      const values = binding.get(key) ?? [];
      binding.set(key, values);
      const { kind, list } = options[key]!;
      if (!kind) {
        if (attached === undefined) return at;
        if (isLong || end >= prefix.length || prefix[end] === "=")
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

  const { tail, operandKeys } = infoOf(signature);
  let literal = false;
  for (let at = 0; at < words.length; at++) {
    const word = words[at]!;
    if (literal && tail) {
      binding.set(tail, words.slice(at));
      break;
    }
    if (literal || operands.length >= literalAfter || !isOption(word)) operands.push(word);
    else if (form.literalPrefix(word) === "--" && form.after(word, 2) === undefined) literal = true;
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
    if (count > 0) binding.set(key, operands.slice(taken, taken + count));
    else if (required || unless)
      refuse(undefined, `${signature.name} needs ${key.replace(/s$/, "").toUpperCase()}`, usage());
    taken += count;
  }
  if (taken < operands.length)
    refuse(
      operands[taken],
      `${signature.name} got too many operands`,
      `${usage()}; quote a word that has spaces`,
    );

  return binding;
}

/** Parses one word as a value of the parameter `key`. A usage error names the parameter. */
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
  const args = { ...infoOf(signature).defaults };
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

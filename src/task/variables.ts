import { didYouMean } from "../values/suggest.js";
import { MAX_TEXT_BYTES, type Position, SourceError } from "../values/text.js";
import { UsageError } from "../values/usage-error.js";
import type { Osfile, Word } from "./syntax.js";
import { evaluate, textOf, type Value, variablesIn } from "./words.js";

/** The sources of variables other than the Osfile itself. */
export interface VariableSources {
  /** From the command line. They override all others, and each must be used. */
  given?: ReadonlyMap<string, string>;
  /** From `--vars`. They override the Osfile. */
  defaults?: ReadonlyMap<string, string>;
  /** The Osfile overrides these. */
  environment?: Readonly<Record<string, string | undefined>>;
  /** Gives `$PWD` in place of the environment, whose value is the caller's folder. */
  workingFolder?: () => string;
}

/** A limit on total expansion: variables that double one another would soon exhaust memory. */
const MAX_EXPANDED = 4 * MAX_TEXT_BYTES;

/** A use of a name that has no value. */
interface UnsetUse {
  name: string;
  at: Position;
}

/** The variables that every task of a file sees. */
export class Variables {
  private readonly values = new Map<string, Value>();
  /** The assignments that use an unset name. That is an error only once their value is needed. */
  private readonly incomplete = new Map<string, UnsetUse>();
  private readonly used = new Set<string>();
  private expanded = 0;
  private workingFolder: string | undefined;

  constructor(
    private readonly file: Osfile,
    private readonly sources: VariableSources,
  ) {
    for (const [name, content] of [...(sources.defaults ?? []), ...(sources.given ?? [])]) {
      this.values.set(name, { content });
    }
    for (const { name, value } of file.assignments.values()) {
      for (const variable of variablesIn(value)) this.used.add(variable.name);
      if (!this.values.has(name)) this.assign(name, value);
    }
  }

  private assign(name: string, word: Word): void {
    const { source, assignments } = this.file;
    let unset: UnsetUse | undefined;
    const value = evaluate(word, (other, at) => {
      const isAbove = this.values.has(other) || this.incomplete.has(other);
      const later = other === name || isAbove ? undefined : assignments.get(other);
      if (later)
        throw new SourceError(
          source,
          at,
          `$${other} is set only later, on line ${later.line}`,
          "move that line up",
        );
      const found = this.find(other);
      if (found) return this.countExpansion(found, at);
      unset ??= this.incomplete.get(other) ?? { name: other, at };
      return { content: "" };
    });
    if (unset) this.incomplete.set(name, unset);
    else this.values.set(name, value);
  }

  /** Returns a variable's value, or undefined if it is unset or depends on an unset variable. */
  find(name: string): Value | undefined {
    this.used.add(name);
    const value = this.values.get(name);
    if (value || this.incomplete.has(name)) return value;
    const content = this.inherited(name);
    return content === undefined ? undefined : { content };
  }

  private inherited(name: string): string | undefined {
    const { environment = {}, workingFolder } = this.sources;
    if (name === "PWD" && workingFolder) return (this.workingFolder ??= workingFolder());
    return Object.hasOwn(environment, name) ? environment[name] : undefined;
  }

  /** Like `find`, but throws if there is no value. `nearby` adds names to suggest in the hint. */
  get(name: string, at: Position, nearby: Iterable<string> = []): Value {
    const value = this.find(name);
    if (value) return value;
    const cause = this.incomplete.get(name);
    throw cause ? this.notSet(cause) : this.notSet({ name, at }, nearby);
  }

  private notSet({ name, at }: UnsetUse, nearby: Iterable<string> = []): SourceError {
    const known = [...nearby, ...this.values.keys(), ...this.incomplete.keys()].filter(
      (other) => other !== name && this.incomplete.get(other)?.name !== name,
    );
    const hint = didYouMean(name, known, "$");
    return new SourceError(
      this.file.source,
      at,
      `$${name} is not set`,
      hint ?? `set it in the file, or pass ${name}=VALUE`,
    );
  }

  /** Throws if any assignment uses an unset name, even one that no task needs. */
  refuseIncomplete(): void {
    const [first] = this.incomplete.values();
    if (first) throw this.notSet(first);
  }

  /** The value from the Osfile, the command line or `--vars`, but never from the environment. */
  declared(name: string): Value | undefined {
    return this.values.get(name);
  }

  /**
   * Counts a use of `value` against `MAX_EXPANDED`, which keeps checking linear, and returns it.
   */
  countExpansion(value: Value, at: Position): Value {
    this.expanded += textOf(value).length;
    if (this.expanded > MAX_EXPANDED)
      throw new SourceError(this.file.source, at, "the file's variables expand to over 64 MiB");
    return value;
  }

  /** Throws if an override is never used: a misspelt one would silently leave the default. */
  refuseUnused(): void {
    for (const name of this.sources.given?.keys() ?? []) {
      if (!this.used.has(name))
        throw new UsageError(
          `${this.file.source.name} never uses $${name}`,
          didYouMean(name, this.used),
        );
    }
  }
}

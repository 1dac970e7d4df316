import { didYouMean } from "../values/suggest.js";
import { MOST_TEXT_BYTES, type Position, SourceError } from "../values/text.js";
import { UsageError } from "../values/usage-error.js";
import type { Osfile } from "./syntax.js";
import { evaluate, textOf, type Value, variablesIn } from "./words.js";

/** Where values come from, beside the Osfile. */
export interface VariableSources {
  /** From the command line. They override all others, and each must be used. */
  given?: ReadonlyMap<string, string>;
  /** From `--vars`. They override the Osfile. */
  defaults?: ReadonlyMap<string, string>;
  /** The Osfile overrides these. */
  environment?: Readonly<Record<string, string | undefined>>;
}

/** Values that double one another would otherwise grow past any memory within a few lines. */
const MOST_EXPANDED = 4 * MOST_TEXT_BYTES;

/** The variables that every task of a file sees. */
export class Variables {
  private readonly values = new Map<string, Value>();
  private readonly used = new Set<string>();
  private expanded = 0;

  constructor(
    private readonly file: Osfile,
    private readonly sources: VariableSources,
  ) {
    for (const [name, content] of [...(sources.defaults ?? []), ...(sources.given ?? [])]) {
      this.values.set(name, { content });
    }
    for (const { name, value } of file.assignments.values()) {
      for (const { variable } of variablesIn(value)) this.used.add(variable);
      if (this.values.has(name)) continue;
      this.values.set(
        name,
        evaluate(value, (other, at) => {
          const later =
            other === name || this.values.has(other) ? undefined : file.assignments.get(other);
          if (later)
            throw new SourceError(
              file.source,
              at,
              `$${other} is set only later, on line ${later.line}`,
              "move that line up",
            );
          return this.charge(this.get(other, at), at);
        }),
      );
    }
  }

  /** Throws if the name is not set. `nearby` are other names that the user may have meant. */
  get(name: string, at: Position, nearby: Iterable<string> = []): Value {
    this.used.add(name);
    const value = this.values.get(name);
    if (value) return value;
    const { environment = {} } = this.sources;
    const content = Object.hasOwn(environment, name) ? environment[name] : undefined;
    if (content !== undefined) return { content };
    const hint = didYouMean(name, [...nearby, ...this.values.keys()])?.replace("mean ", "mean $$");
    throw new SourceError(
      this.file.source,
      at,
      `$${name} is not set`,
      hint ?? `set it in the file, or pass ${name}=VALUE`,
    );
  }

  /** The value, unless it would have to come from the environment. */
  declared(name: string): Value | undefined {
    return this.values.get(name);
  }

  /** Counts one use of a value towards the limit that keeps checking linear. */
  charge(value: Value, at: Position): Value {
    this.expanded += textOf(value).length;
    if (this.expanded > MOST_EXPANDED)
      throw new SourceError(this.file.source, at, "the file's variables expand to over 64 MiB");
    return value;
  }

  /** A misspelt override would leave the default in force, and nobody would know. */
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

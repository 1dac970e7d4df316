// The values that a running task's words can use: its own variables, the file's, and `$(...)`.
import { UsageError } from "../values/usage-error.js";
import type { Source } from "../values/text.js";
import type { Plan } from "./plan.js";
import type { Named, Step, Word } from "./syntax.js";
import type { LazyVariable, Use } from "./variables.js";
import { evaluate, type Lookup, placeholdersIn, textOf, type Value } from "./words.js";

/** Runs the step of a `$(...)` with the variables of `environment`, and returns its output. */
export type Substitute = (step: Step, environment: Environment) => Promise<Value>;

export class Environment {
  /** The task's own variables. One has no value if its `:=` is in a block that was skipped. */
  readonly locals = new Map<string, Value | undefined>();
  /** The names that the task has exported so far. */
  readonly exports = new Map<string, Named>();
  /** What the calling task had exported. */
  inherited: Readonly<Record<string, string>> = {};

  constructor(
    private readonly plan: Plan,
    readonly source: Source,
    private readonly substitute: Substitute,
    /** For the `$(...)` of a top-level variable: that variable. */
    private readonly defining?: LazyVariable,
  ) {}

  /** Looks up the variables of words that need no preparing. */
  readonly lookup: Lookup = (part, at) =>
    this.valueOf({ ...at, name: (part as { name: string }).name, source: this.source });

  /** Runs each `$(...)` that the words need. The lookup that it returns keeps the values of this moment. */
  async prepare(words: readonly Word[]): Promise<Lookup> {
    const values = new Map<object, Value | undefined>();
    for (const word of words)
      for (const part of placeholdersIn(word)) {
        if (part.kind === "substitution") values.set(part, await this.substitute(part.step, this));
        else if (this.locals.has(part.name)) values.set(part, this.locals.get(part.name));
        else await this.resolve(this.plan.variables.lazy.get(part.name));
      }
    return (part, at) => {
      if (part.kind === "substitution") return values.get(part)!;
      const use = { ...at, name: part.name, source: this.source };
      return values.has(part) ? orUnset(part.name, values.get(part)) : this.plan.variables.get(use);
    };
  }

  async evaluate(word: Word): Promise<Value> {
    return evaluate(word, await this.prepare([word]));
  }

  /** The variables that the Osfile gives a program. With `onlyOwn`, the top level's are left out. */
  async exported(onlyOwn = false): Promise<Record<string, string>> {
    const { plan, source, defining } = this;
    const text = async (use: Use): Promise<[string, string]> => {
      if (!this.locals.has(use.name)) await this.resolve(plan.variables.lazy.get(use.name));
      return [use.name, textOf(this.valueOf(use))];
    };
    const entries: [string, string][] = [];
    for (const use of onlyOwn ? [] : plan.file.exports) {
      // The program of a top-level variable gets only the variables above it.
      const lazy = plan.variables.lazy.get(use.name);
      if (defining && (lazy ? lazy.rank >= defining.rank : !plan.variables.find(use.name)))
        continue;
      entries.push(await text(use));
    }
    entries.push(...Object.entries(this.inherited));
    for (const name of this.exports.values()) entries.push(await text({ ...name, source }));
    return Object.fromEntries(entries);
  }

  private valueOf(use: Use): Value {
    const { name } = use;
    return this.locals.has(name)
      ? orUnset(name, this.locals.get(name))
      : this.plan.variables.get(use);
  }

  /** Gives a lazy variable its value, after those that it needs. */
  private async resolve(wanted: LazyVariable | undefined): Promise<void> {
    // A variable may extend the environment's variable of its own name.
    if (!wanted || wanted.value || wanted === this.defining) return;
    const missing = new Set([wanted]);
    for (const { needs } of missing)
      for (const other of needs) if (!other.value) missing.add(other);
    for (const lazy of [...missing].sort((a, b) => a.rank - b.rank)) {
      const { source, value } = lazy.assignment;
      lazy.value ??= await new Environment(this.plan, source, this.substitute, lazy).evaluate(
        value,
      );
    }
  }
}

function orUnset(name: string, value: Value | undefined): Value {
  if (!value) throw new UsageError(`$${name} is not set: the step that sets it did not run`);
  return value;
}

import { didYouMean } from "../values/suggest.js";
import { MAX_TEXT_BYTES, type Position, type Source, SourceError } from "../values/text.js";
import { UsageError } from "../values/usage-error.js";
import type { Assignment, Named, Osfile, VariablePart } from "./syntax.js";
import {
  evaluate,
  hasSubstitution,
  type Lookup,
  textOf,
  type Value,
  variablesIn,
} from "./words.js";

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

/** Where a variable is used. */
export interface Use extends Named {
  source: Source;
}

/** A variable whose value needs a `$(...)` to run. That happens once, when it is first needed. */
export interface LazyVariable {
  assignment: Assignment;
  /** The lazy variables that it uses. */
  needs: LazyVariable[];
  /** A task of this run uses it. */
  isNeeded: boolean;
  /** Its place among the assignments. */
  rank: number;
  /** An empty variable that is known to be a part of it. */
  emptyVariable: string | undefined;
  value?: Value;
}

/** The variables that every task of a file sees. */
export class Variables {
  readonly lazy = new Map<string, LazyVariable>();
  private readonly values = new Map<string, Value>();
  /** The assignments that use an unset name. That is an error only once their value is needed. */
  private readonly incomplete = new Map<string, Use>();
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
    for (const assignment of file.assignments.values()) {
      const { name, value, isDefault } = assignment;
      const uses = variablesIn(value);
      for (const use of uses) this.used.add(use.name);
      // As with `${X:-default}` in a shell, an empty value in the environment counts as none.
      const inherited = isDefault && !this.values.has(name) && this.inherited(name);
      if (inherited) this.values.set(name, { content: inherited });
      if (!this.values.has(name)) this.assign(assignment, uses);
    }
  }

  private assign(assignment: Assignment, uses: Named[]): void {
    const { source, name, value: word } = assignment;
    const needs: LazyVariable[] = [];
    let unset: Use | undefined;
    for (const use of uses) {
      const other = use.name;
      const isAbove = this.values.has(other) || this.incomplete.has(other) || this.lazy.has(other);
      const later = other === name || isAbove ? undefined : this.file.assignments.get(other);
      if (later) {
        const place = later.source === source ? "" : ` of ${later.source.name}`;
        throw new SourceError(
          source,
          use,
          `$${other} is set only later, on line ${later.line}${place}`,
          "move that line up",
        );
      }
      if (this.lazy.has(other)) needs.push(this.lazy.get(other)!);
      else if (!this.find(other)) unset ??= this.incomplete.get(other) ?? { ...use, source };
    }
    if (unset) this.incomplete.set(name, unset);
    else if (needs.length > 0 || hasSubstitution(word)) {
      const { emptyVariable } = evaluate(word, (part) => {
        const lazy = part.kind === "variable" ? this.lazy.get(part.name) : undefined;
        const found = part.kind === "variable" && !lazy ? this.find(part.name) : undefined;
        return {
          content: found?.content === "" ? "" : "?",
          emptyVariable: (found ?? lazy)?.emptyVariable,
        };
      });
      this.lazy.set(name, {
        assignment,
        needs,
        isNeeded: false,
        rank: this.lazy.size,
        emptyVariable,
      });
    } else {
      const lookup: Lookup = (part, at) =>
        this.countExpansion(this.find((part as VariablePart).name)!, source, at);
      this.values.set(name, evaluate(word, lookup));
    }
  }

  /**
   * Returns a variable's value. It is undefined if the variable is unset or depends on one that
   * is. For a lazy variable that has no value yet it is the environment's, which that may extend.
   */
  find(name: string): Value | undefined {
    this.used.add(name);
    const value = this.values.get(name) ?? this.lazy.get(name)?.value;
    if (value || this.incomplete.has(name)) return value;
    const content = this.inherited(name);
    return content === undefined ? undefined : { content };
  }

  /** The value that a parameter gets from the command line or from `--vars`. */
  supplied(name: string): Value | undefined {
    const content = this.sources.given?.get(name) ?? this.sources.defaults?.get(name);
    this.used.add(name);
    return content === undefined ? undefined : { content };
  }

  isSupplied(name: string): boolean {
    return this.sources.given?.has(name) === true || this.sources.defaults?.has(name) === true;
  }

  private inherited(name: string): string | undefined {
    const { environment = {}, workingFolder } = this.sources;
    if (name === "PWD" && workingFolder) return (this.workingFolder ??= workingFolder());
    return Object.hasOwn(environment, name) ? environment[name] : undefined;
  }

  /** Like `find`, but throws if there is no value. `nearby` adds names to suggest in the hint. */
  get(use: Use, nearby: Iterable<string> = []): Value {
    const value = this.find(use.name);
    if (value) return value;
    const cause = this.incomplete.get(use.name);
    throw cause ? this.notSet(cause) : this.notSet(use, nearby);
  }

  private notSet(use: Use, nearby: Iterable<string> = []): SourceError {
    const { name } = use;
    const known = [
      ...nearby,
      ...this.values.keys(),
      ...this.lazy.keys(),
      ...this.incomplete.keys(),
    ].filter((other) => other !== name && this.incomplete.get(other)?.name !== name);
    const hint =
      didYouMean(name, known, "$") ??
      `set it in the file, or pass ${name}=VALUE; ${name} ?= VALUE gives it a default`;
    return new SourceError(use.source, use, `$${name} is not set`, hint);
  }

  /** Throws if any assignment uses an unset name, even one that no task needs. */
  refuseIncomplete(): void {
    const [first] = this.incomplete.values();
    if (first) throw this.notSet(first);
  }

  /** Whether the Osfile, the command line or `--vars` sets the variable, and not only the environment. */
  isDeclared(name: string): boolean {
    return this.values.has(name) || this.lazy.has(name);
  }

  /**
   * Counts a use of `value` against `MAX_EXPANDED`, which keeps checking linear, and returns it.
   */
  countExpansion(value: Value, source: Source, at: Position): Value {
    this.expanded += textOf(value).length;
    if (this.expanded > MAX_EXPANDED)
      throw new SourceError(source, at, "the file's variables expand to over 64 MiB");
    return value;
  }

  /** Throws if an override is never used: a misspelt one would silently leave the default. */
  refuseUnused(): void {
    for (const name of this.sources.given?.keys() ?? []) {
      if (this.used.has(name)) continue;
      const owner = [...this.file.tasks.values()].find(({ parameters }) =>
        parameters.some((one) => one.name === name),
      );
      throw new UsageError(
        `${owner ? "this run" : this.file.source.name} never uses $${name}`,
        owner
          ? `it is a parameter of the task ${owner.name}, which gets it only when it is named or is a dependency`
          : didYouMean(name, this.used),
      );
    }
  }
}

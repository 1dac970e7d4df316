import { toArguments } from "../runtime/arguments/bind.js";
import { NOT_YET_KNOWN, onlyReads, type StepCommand, type StepTable } from "../runtime/command.js";
import { parseGlob } from "../values/glob.js";
import { type Position, type Source, SourceError } from "../values/text.js";
import { UsageError } from "../values/usage-error.js";
import { BoundStep } from "./bound-step.js";
import { applyDemands, bindCall, type Demands } from "./calls.js";
import { patternOf } from "./conditions.js";
import type { Plan } from "./plan.js";
import {
  type If,
  type Named,
  plainText,
  type Statement,
  type Step,
  type Task,
  type Word,
} from "./syntax.js";
import {
  evaluate,
  globOf,
  isGlob,
  refuseEmptyVariable,
  textOf,
  type Value,
  variablesIn,
} from "./words.js";

/** Replaces what is known only at run time, so that its word can still be checked. */
const PLACEHOLDER: Value = { content: "?" };

function checkNames({ keep, keepSecond }: Step, { name, handlesMade }: StepCommand): void {
  const form = `write ${handlesMade === 2 ? "r, w" : "x"} := ${name}`;
  if (handlesMade === 2 ? !keepSecond || keep === keepSecond : keepSecond)
    throw new UsageError(
      `${name} gives ${handlesMade === 2 ? "two handles, which need two names" : "one result"}`,
      form,
    );
  if (handlesMade && !keep)
    throw new UsageError(`${name} gives a handle, which needs a name`, form);
}

/** Checks statements without running them, and binds their steps. */
export class Checker {
  /** The names that parameters, `:=` and `for` have set so far in this task. */
  readonly locals: Set<string>;
  /** What the steps ask of each parameter that still has the value that it was given. */
  private readonly parameters = new Map<string, Demands>();
  /** The variables that an enclosing `if` tests. Its branches may not run with their present values. */
  private readonly tested = new Map<string, number>();
  /** Whether any step starts a program. */
  startsPrograms = false;

  constructor(
    private readonly plan: Plan,
    private readonly table: StepTable,
    private readonly source: Source,
    /** If false, variables may be unset, empty or invalid, since the task will not run. */
    private readonly willRun: boolean,
    locals: Iterable<string> = [],
  ) {
    this.locals = new Set(locals);
  }

  /** Checks a task. Those that it calls must have been checked. */
  task(task: Task): void {
    const demands = new Map<string, Demands>();
    const fallbacks: [name: string, Word, Value][] = [];
    for (const { name, fallback } of task.parameters) {
      const value = fallback && this.value(fallback);
      if (value) fallbacks.push([name, fallback!, value]);
      demands.set(name, new Map());
      this.locals.add(name);
      this.parameters.set(name, demands.get(name)!);
    }
    this.block(task.body);
    this.plan.demands.set(task, demands);
    for (const [name, word, value] of fallbacks)
      if (!this.plan.variables.isSupplied(name))
        this.at(word, () => applyDemands(task, name, demands.get(name), value));
  }

  /** Checks a block. `before` is the step that runs just before it, if that is known. */
  block(statements: Statement[], before?: BoundStep): void {
    for (const statement of statements) {
      if (statement.kind === "step") {
        const bound = this.step(statement, before);
        if (!bound.command.inspectsPreviousStep) before = bound;
      } else if (statement.kind === "defer") this.step(statement.step);
      else if (statement.kind === "export") statement.names.forEach((name) => this.lookUp(name));
      else if (statement.kind === "if") {
        before = undefined;
        this.branches(statement);
      } else {
        before = undefined;
        const { name, over, body } = statement;
        for (const item of over)
          if ("kind" in item) this.step(item);
          else this.word(item, isGlob(item), isGlob(item));
        const isNew = !this.locals.has(name);
        this.assign(name);
        this.block(body);
        if (isNew) this.locals.delete(name);
      }
    }
  }

  /** Checks a word's variables and steps. Returns its value, if that is known before the run. */
  value(word: Word): Value | undefined {
    return this.word(word, false);
  }

  /** Returns the word's value with a placeholder for each part that is not known, and whether all are. */
  private evaluate(word: Word): [Value, isKnown: boolean] {
    let isKnown = true;
    const value = evaluate(word, (part, at) => {
      if (part.kind === "substitution") this.substitution(part.step);
      const found = part.kind === "variable" ? this.lookUp({ ...at, name: part.name }) : undefined;
      isKnown &&= found !== undefined;
      return found ?? (part.kind === "variable" ? this.placeholderFor(part.name) : PLACEHOLDER);
    });
    return [value, isKnown];
  }

  private placeholderFor(name: string): Value {
    const counts = this.willRun && !this.locals.has(name) && !this.tested.get(name);
    const lazy = counts ? this.plan.variables.lazy.get(name) : undefined;
    return { ...PLACEHOLDER, emptyVariable: lazy?.emptyVariable };
  }

  /** Checks that a variable is set. Returns its value, if that is known before the run. */
  lookUp(use: Named): Value | undefined {
    const { source, willRun } = this;
    const { variables } = this.plan;
    const { name } = use;
    if (this.locals.has(name)) return undefined;
    const lazy = variables.lazy.get(name);
    const value =
      willRun && !lazy ? variables.get({ ...use, source }, this.locals) : variables.find(name);
    if (lazy) lazy.isNeeded ||= willRun;
    if (!value || lazy) return undefined;
    variables.countExpansion(value, source, use);
    return willRun && !this.tested.get(name) ? value : undefined;
  }

  private assign(name: string): void {
    this.locals.add(name);
    this.parameters.delete(name);
  }

  private at<T>(position: Position, check: () => T): T {
    try {
      return check();
    } catch (error) {
      if (!(error instanceof UsageError) || error instanceof SourceError) throw error;
      throw new SourceError(this.source, position, error.message, error.hint);
    }
  }

  /** The demands on the parameters in a word. */
  private demandsIn({ parts }: Word): Demands[] {
    if (this.parameters.size === 0) return [];
    return parts.flatMap((part) =>
      part.kind === "variable" && !this.tested.get(part.name)
        ? (this.parameters.get(part.name) ?? [])
        : [],
    );
  }

  private demandContent(word: Word): void {
    for (const demands of this.demandsIn(word))
      demands.set("not empty", (value) =>
        refuseEmptyVariable(value.content === "" ? { content: "", emptyVariable: "it" } : value),
      );
  }

  /** Checks a word, and returns its value if that is known before the run. */
  private word(word: Word, isPath: boolean, expands = false): Value | undefined {
    const [value, isKnown] = this.evaluate(word);
    if (expands) this.at(word, () => parseGlob(globOf(word, () => PLACEHOLDER)));
    if (isPath) this.at(word, () => refuseEmptyVariable(value));
    if (isPath) this.demandContent(word);
    return isKnown ? value : undefined;
  }

  private branches({ condition, body, otherwise = [] }: If): void {
    const { test } = condition;
    const isOnValues = test === "empty" || test === "equal" || test === "match";
    if (test === "ok") this.step(condition.step);
    const words = test === "ok" ? [] : condition.words;
    const values = words.map((word) => this.word(word, !isOnValues, !isOnValues && isGlob(word)));
    if (test === "match" && values[1]) this.at(words[1]!, () => patternOf(textOf(values[1]!)));
    if (test === "match" && words[1]!.parts.length === 1)
      for (const demands of this.demandsIn(words[1]!))
        demands.set("pattern", (value) => patternOf(textOf(value)));
    const names = isOnValues ? words.flatMap(variablesIn).map(({ name }) => name) : [];
    const count = (change: number): void => {
      for (const name of names) this.tested.set(name, (this.tested.get(name) ?? 0) + change);
    };
    count(1);
    this.block(body);
    this.block(otherwise);
    count(-1);
  }

  private substitution(step: Step): void {
    const { keep, words } = step;
    if (keep === undefined && this.step(step).onlyReads) return;
    const name = plainText(words[0]);
    throw new SourceError(
      this.source,
      step,
      `$(...) may hold only a step that reads, and ${keep === undefined ? `this ${name} can change files` : "it cannot assign"}`,
      name === "exec"
        ? "if the program changes nothing, write $(exec --reads-only PROGRAM); otherwise write x := exec PROGRAM"
        : "keep its result with x := STEP",
    );
  }

  private call(bound: BoundStep): void {
    const { task, values } = (bound.call = bindCall(this.plan.file, bound));
    for (const [name, word] of values) {
      const demands = this.plan.demands.get(task)?.get(name) ?? new Map();
      const value = this.word(word, demands.has("not empty"));
      if (value) this.at(word, () => applyDemands(task, name, demands, value));
      else if (word.parts.length === 1)
        for (const own of this.demandsIn(word))
          for (const [kind, test] of demands) own.set(kind, test);
    }
    bound.fixedArguments = {};
  }

  /** Returns the step's arguments, as far as they are known. */
  private readArguments(bound: BoundStep): never {
    const { command, binding } = bound;
    const given = new Map<string, unknown[]>();
    let isFixed = true;
    const read = (key: string, word: Word): unknown => {
      const expands = bound.expands(key, word);
      const value = this.word(word, expands || bound.isPath(key), expands);
      bound.hasGlob ||= expands || bound.leavesWildcard(key, word);
      if (value && !expands) return this.at(word, () => bound.read(key, word, value));
      isFixed = false;
      if (word.parts.length === 1)
        for (const demands of this.demandsIn(word))
          demands.set(bound.parameter(key).kind!, (actual) => bound.read(key, word, actual));
      return NOT_YET_KNOWN;
    };
    binding.forEach((words, key) =>
      given.set(
        key,
        words.map((word) => read(key, word)),
      ),
    );
    const args = toArguments<never>(command, given);
    if (isFixed && !bound.hasGlob) bound.fixedArguments = args;
    return args;
  }

  private step(step: Step, before?: BoundStep): BoundStep {
    const bound = new BoundStep(this.source, step, this.table);
    const { command } = bound;
    if (command.name === "call") this.call(bound);
    const args = bound.call ? ({} as never) : this.readArguments(bound);
    if (command.name === "crash-sweep") bound.call = bindCall(this.plan.file, bound);
    bound.onlyReads = onlyReads(command, args);
    this.at(step, () => command.check?.(args));
    const glob = command.refusesGlobs?.(args) && step.words.find(isGlob);
    if (glob)
      throw new SourceError(
        this.source,
        glob,
        `${command.name} does not expand a glob`,
        "put it in a for over the glob, or quote a plain name",
      );
    if (command.inspectsPreviousStep?.(args)) {
      if (!before)
        throw new SourceError(
          this.source,
          step,
          "this checks the step before, and there is none",
          "put it directly below that step, in the same block",
        );
      before.isWatched = true;
    }
    const { lazy } = this.plan.variables;
    this.startsPrograms ||= bound.startsProgram;
    bound.needsPreparing =
      bound.startsProgram ||
      step.words.some(({ parts }) =>
        parts.some(
          (part) =>
            part.kind === "substitution" || (part.kind === "variable" && lazy.has(part.name)),
        ),
      );
    this.plan.steps.set(step, bound);
    this.at(step, () => checkNames(step, command));
    for (const name of [step.keep, step.keepSecond]) if (name) this.assign(name);
    return bound;
  }
}

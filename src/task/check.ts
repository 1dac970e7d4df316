import { toArguments } from "../runtime/arguments/bind.js";
import { NOT_YET_KNOWN, type StepTable } from "../runtime/command.js";
import { parseGlob } from "../values/glob.js";
import { type Position, type Source, SourceError } from "../values/text.js";
import { UsageError } from "../values/usage-error.js";
import { BoundStep } from "./bound-step.js";
import { inOrder } from "./order.js";
import type { Osfile, Statement, Step, Task, Word } from "./syntax.js";
import { Variables, type VariableSources } from "./variables.js";
import { evaluate, globOf, isGlob, refuseEmptyVariable, type Value } from "./words.js";

/** An Osfile that has passed every check, and the tasks to run, in order. */
export interface Plan {
  source: Source;
  variables: Variables;
  steps: Map<Step, BoundStep>;
  tasks: Task[];
}

/** Replaces a variable that is known only at run time, so that its word can still be checked. */
const PLACEHOLDER: Value = { content: "?" };

/** Checks statements without running them, and binds their steps. */
export class Checker {
  /** The names that `:=` and `for` have set so far in this task. */
  readonly locals: Set<string>;

  constructor(
    private readonly plan: Plan,
    private readonly table: StepTable,
    /** If false, variables may be unset, empty or invalid, since the task will not run. */
    private readonly willRun: boolean,
    locals: Iterable<string> = [],
  ) {
    this.locals = new Set(locals);
  }

  /** Checks a block. `before` is the step that runs just before it, if that is known. */
  block(statements: Statement[], before?: BoundStep): void {
    for (const statement of statements) {
      if (statement.kind === "step") {
        const bound = this.step(statement, before);
        if (!bound.command.inspectsPreviousStep) before = bound;
        continue;
      }
      if (statement.kind !== "defer") before = undefined;
      if (statement.kind === "defer") this.step(statement.step);
      else if (statement.kind === "if") {
        this.word(statement.path, true, isGlob(statement.path));
        this.block(statement.body);
        this.block(statement.otherwise ?? []);
      } else {
        const { name, over, body } = statement;
        if (!Array.isArray(over)) this.step(over);
        else for (const word of over) this.word(word, isGlob(word), isGlob(word));
        const isNew = !this.locals.has(name);
        this.locals.add(name);
        this.block(body);
        if (isNew) this.locals.delete(name);
      }
    }
  }

  private evaluate(word: Word): Value {
    const { variables } = this.plan;
    return evaluate(word, (name, at) => {
      if (this.locals.has(name)) return PLACEHOLDER;
      const value = this.willRun ? variables.get(name, at, this.locals) : variables.find(name);
      return value ? variables.countExpansion(value, at) : PLACEHOLDER;
    });
  }

  private isKnown(word: Word): boolean {
    return word.parts.every(
      (part) => part.kind !== "variable" || (this.willRun && !this.locals.has(part.name)),
    );
  }

  private at<T>(position: Position, check: () => T): T {
    try {
      return check();
    } catch (error) {
      if (!(error instanceof UsageError) || error instanceof SourceError) throw error;
      throw new SourceError(this.plan.source, position, error.message, error.hint);
    }
  }

  /** Checks the variables of a word whose whole value may not be known yet. */
  private word(word: Word, isPath: boolean, expands = false): void {
    const value = this.evaluate(word);
    if (expands) this.at(word, () => parseGlob(globOf(word, () => PLACEHOLDER)));
    if (isPath && this.willRun) this.at(word, () => refuseEmptyVariable(value));
  }

  private step(step: Step, before?: BoundStep): BoundStep {
    const bound = new BoundStep(this.plan.source, step, this.table);
    const { command, binding } = bound;
    const given = new Map<string, unknown[]>();
    let isFixed = true;

    const read = (key: string, word: Word): unknown => {
      const expands = bound.expands(key, word);
      if (!expands && this.isKnown(word))
        return this.at(word, () => bound.read(key, word, this.evaluate(word)));
      isFixed = false;
      bound.hasGlob ||= expands;
      this.word(word, bound.isPath(key), expands);
      return NOT_YET_KNOWN;
    };
    binding.forEach((words, key) =>
      given.set(
        key,
        words.map((word) => read(key, word)),
      ),
    );
    const args = toArguments<never>(command, given);
    this.at(step, () => command.check?.(args));
    const glob = command.refusesGlobs?.(args) && step.words.find(isGlob);
    if (glob)
      throw new SourceError(
        this.plan.source,
        glob,
        `${command.name} does not expand a glob`,
        "put it in a for over the glob, or quote a plain name",
      );
    if (command.inspectsPreviousStep?.(args)) {
      if (!before)
        throw new SourceError(
          this.plan.source,
          step,
          "this checks the step before, and there is none",
          "put it directly below that step, in the same block",
        );
      before.isWatched = true;
    }
    if (isFixed) bound.fixedArguments = args;
    this.plan.steps.set(step, bound);
    if (step.keep) this.locals.add(step.keep);
    return bound;
  }
}

/**
 * Checks the whole file, and plans a run of the named tasks, or of all. Throws a `UsageError` at
 * the first mistake.
 */
export function checkOsfile(
  file: Osfile,
  names: readonly string[] | "all",
  table: StepTable,
  sources: VariableSources,
): Plan {
  inOrder(file, file.tasks.keys());
  const tasks = inOrder(file, names === "all" ? file.tasks.keys() : names);
  const plan: Plan = {
    source: file.source,
    variables: new Variables(file, sources),
    steps: new Map(),
    tasks,
  };
  if (names === "all") plan.variables.refuseIncomplete();
  const running = new Set(tasks);
  for (const task of file.tasks.values())
    new Checker(plan, table, running.has(task)).block(task.body);
  plan.variables.refuseUnused();
  return plan;
}

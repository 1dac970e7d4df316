import { inSlices } from "../base/work.js";
import type { Scope } from "../runtime/session/scope.js";
import type { Position, Source } from "../values/text.js";
import { Capture } from "./capture.js";
import { holds } from "./conditions.js";
import { Environment } from "./environment.js";
import { loopValues } from "./step-arguments.js";
import { type RunState, type Setting, StepRunner } from "./step-runner.js";
import type { For, If, Parameter, Statement, Step, Word } from "./syntax.js";
import type { Value } from "./words.js";

/** A running task: executes its statements, and holds its variables and clean-ups. */
export class Frame {
  readonly environment: Environment;
  readonly steps: StepRunner;

  constructor(
    private readonly state: RunState,
    { name, source }: { name: string; source: Source },
    readonly scope: Scope,
    setting: Setting,
  ) {
    this.steps = new StepRunner(state, name, scope, setting);
    this.environment = new Environment(state.plan, source, this.steps.substitute);
    this.environment.inherited = setting.exported;
  }

  /** Sets the parameters. `given` returns undefined for one that is to have its default. */
  async bind(
    parameters: readonly Parameter[],
    given: (name: string) => Value | undefined,
  ): Promise<void> {
    for (const { name, fallback } of parameters) {
      const value = given(name);
      if (value) this.environment.locals.set(name, value);
      else await this.assign(name, fallback!);
    }
  }

  async assign(name: string, word: Word): Promise<void> {
    const { environment } = this;
    environment.locals.set(name, await this.at(word, () => environment.evaluate(word)));
  }

  /** Runs statements. At the first step that fails, reports the error and throws it. */
  async block(statements: Statement[]): Promise<void> {
    const { environment } = this;
    for (const statement of statements) {
      if (statement.kind === "step") {
        const rest = this.steps.run(statement, environment);
        if (rest) await rest;
      } else if (statement.kind === "defer") await this.defer(statement.step);
      else if (statement.kind === "for") await this.loop(statement);
      else if (statement.kind === "if") await this.branch(statement);
      else for (const named of statement.names) environment.exports.set(named.name, named);
    }
  }

  private async at<T>(position: Position, action: () => Promise<T>): Promise<T> {
    try {
      return await action();
    } catch (error) {
      throw this.steps.failure(this.environment.source, position, error);
    }
  }

  /**
   * Declares the variables that a skipped block would have set, so that they do not fall back on
   * environment variables of the same names.
   */
  private declareSkipped(statements: Statement[] = []): void {
    const { locals } = this.environment;
    for (const statement of statements) {
      if (statement.kind === "if") {
        const { condition, otherwise = [] } = statement;
        this.declareSkipped(condition.test === "ok" ? [condition.step, ...otherwise] : otherwise);
      }
      if ("body" in statement) this.declareSkipped(statement.body);
      for (const name of statement.kind === "step" ? [statement.keep, statement.keepSecond] : [])
        if (name && !locals.has(name) && !this.state.plan.variables.isDeclared(name))
          locals.set(name, undefined);
    }
  }

  private async decide({ condition }: If): Promise<boolean> {
    const { environment, steps } = this;
    if (condition.test !== "ok")
      return this.at(condition.words[0]!, async () => {
        const lookup = await environment.prepare(condition.words);
        return inSlices(holds(condition, lookup, this.state.session.view.os), steps.setting.signal);
      });
    let isOk = false;
    await steps.run(condition.step, environment, { onVerdict: (verdict) => (isOk = verdict) });
    return isOk;
  }

  private async branch(statement: If): Promise<void> {
    const { isNegated, body, otherwise = [] } = statement;
    const [taken, other] =
      (await this.decide(statement)) === isNegated ? [otherwise, body] : [body, otherwise];
    await this.block(taken);
    this.declareSkipped(other);
  }

  private async valuesOf(statement: For): Promise<Value[]> {
    const { environment, steps } = this;
    const lists: Value[][] = [];
    let words: Word[] = [];
    const takeWords = async (): Promise<void> => {
      const lookup = await environment.prepare(words);
      lists.push(
        await inSlices(loopValues(words, lookup, this.state.session.view.os), steps.setting.signal),
      );
      words = [];
    };
    for (const item of statement.over) {
      if ("kind" in item) {
        await takeWords();
        const into = new Capture();
        await steps.run(item, environment, { into });
        lists.push(into.items().map((content) => ({ content, emptyVariable: into.emptyVariable })));
      } else words.push(item);
    }
    await takeWords();
    return lists.flat();
  }

  private async loop(statement: For): Promise<void> {
    const { name, body } = statement;
    const { locals } = this.environment;
    const values = await this.at(statement, () => this.valuesOf(statement));
    const [hadOuter, outer] = [locals.has(name), locals.get(name)];
    for (const value of values) {
      locals.set(name, value);
      await this.block(body);
    }
    if (hadOuter) locals.set(name, outer);
    else locals.delete(name);
    if (values.length === 0) this.declareSkipped(body);
  }

  /** Schedules a step for the end of the task. As in Go, its words are evaluated now. */
  private async defer(step: Step): Promise<void> {
    const { environment, steps } = this;
    const options = {
      prepared: await steps.prepare(step, environment),
      signal: this.state.session.signals.force,
    };
    this.scope.defer(() => steps.run(step, environment, options));
  }
}

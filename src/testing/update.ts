// `--update`: rewrites the expectations of a script to what really happened.
import type { Mismatch } from "../runtime/mismatch.js";
import { refusal, withHint } from "../os/errors.js";
import { defaultOs } from "../os/default-os.js";
import type { Plan } from "../task/plan.js";
import type { Step, Word } from "../task/syntax.js";
import { hasSubstitution, variablesIn } from "../task/words.js";
import { asDirectory, childOf, clean, parentOf, startsWithPath } from "../base/paths.js";
import { TreeMismatch } from "./golden-tree.js";
import type { Entry } from "./tree.js";
import { type Fixture, markerIn, type Script } from "./script.js";

const ESCAPES: Record<string, string> = { "\n": "\\n", "\t": "\\t", "\r": "\\r" };

/** Quotes `text` as an Osfile word. The script's folder varies by run, so it becomes `${WORK}`. */
function spell(text: string, folder: string): string {
  const escape = (character: string): string =>
    ESCAPES[character] ??
    (/["$\\]/.test(character)
      ? `\\${character}`
      : `\\x${(character.charCodeAt(0) & 0xff).toString(16).padStart(2, "0")}`);
  const parts = text
    .split(folder)
    .map((part) => part.replace(/["$\\\0-\x1f\x7f\p{Surrogate}]/gu, escape));
  return /^\w+$/.test(text) ? text : `"${parts.join("${WORK}")}"`;
}

const nameIn = ({ parts }: Word): string =>
  parts.map((part) => (part.kind === "plain" || part.kind === "quoted" ? part.text : "$")).join("");

function fitsFixture(content: string): boolean {
  return (
    (content === "" || content.endsWith("\n")) &&
    !/[\r\0\ufeff\p{Surrogate}]/u.test(content) &&
    !content.split("\n").some((line) => markerIn(line) !== undefined)
  );
}

/** An entry as a fixture's lines. Undefined if a script cannot hold it. */
function fixtureLines(path: string, { type, content = "", target }: Entry): string[] | undefined {
  const name =
    type === "dir" ? asDirectory(path) : type === "symlink" ? `${path} -> ${target}` : path;
  const isPlain = !/[\0-\x1f\p{Surrogate}]/u.test(name) && markerIn(`-- ${name} --`) === name;
  const isUnambiguous = name.split(" -> ").length === (type === "symlink" ? 2 : 1);
  if (type === "other" || !isPlain || !isUnambiguous || !fitsFixture(content as string))
    return undefined;
  return [`-- ${name} --`, ...(content as string).split("\n").slice(0, -1)];
}

export class Updates {
  /** For each golden directory, the lines that replace all its fixtures. */
  private readonly trees = new Map<string, string[]>();
  private readonly edits = new Map<Word | Fixture, string>();
  /** For each exact `expect`, how often it has run without needing an edit. */
  private readonly passes = new Map<Step, number>();
  /** The expectations that are to be edited. */
  private readonly outdated = new Set<Word | string>();

  constructor(
    private readonly script: Script,
    private readonly plan: Plan,
    private readonly folder: string,
  ) {}

  get count(): number {
    return this.edits.size + this.trees.size;
  }

  /** Call this before each step. */
  noteRun(step: Step): void {
    const { command, binding } = this.plan.steps.get(step)!;
    const isExact = !binding.has("contains") && !binding.has("match");
    if (command.name === "expect" && isExact && !step.prefix)
      this.passes.set(step, (this.passes.get(step) ?? 0) + 1);
  }

  /** Records an edit that makes a failed `expect` pass. Returns false if no edit can. */
  accept(step: Step, mismatch: Mismatch): boolean {
    if (!this.addEdit(step, mismatch)) return false;
    this.passes.set(step, (this.passes.get(step) ?? 0) - 1);
    this.outdated.add(this.expectationOf(step));
    return true;
  }

  /** The name of the step's `--from` fixture, or else its last word. */
  private expectationOf(step: Step): Word | string {
    const { binding } = this.plan.steps.get(step)!;
    const from = binding.get("from")?.[0];
    return from ? clean(nameIn(from)) : binding.get("words")!.at(-1)!;
  }

  /** An expectation that has both held and failed cannot be edited to fit every use. */
  private refuseConflicts(): void {
    for (const [step, passes] of this.passes) {
      if (passes <= 0 || !this.outdated.has(this.expectationOf(step))) continue;
      const reason = `the expectation of line ${step.line} both held and failed, so no edit fits`;
      throw withHint(
        refusal("update", this.script.whole.name, reason),
        "give each result an expectation of its own",
      );
    }
  }

  private addEdit(step: Step, mismatch: Mismatch): boolean {
    const { actual } = mismatch;
    const { binding, source } = this.plan.steps.get(step)!;
    if (source !== this.script.steps) return false;
    const from = binding.get("from")?.[0];
    const word = from ?? binding.get("words")!.at(-1)!;
    if (hasSubstitution(word) || variablesIn(word).some(({ name }) => name !== "WORK"))
      return false;
    const name = nameIn(word);
    if (mismatch instanceof TreeMismatch) return this.acceptTree(clean(name), mismatch);
    if (actual === undefined) return false;
    const place = from ? this.script.fixtures.find((fixture) => fixture.name === name) : word;
    // A step in a loop may see several values, and no single edit fits them all.
    if (!place || (from && !fitsFixture(actual)) || (this.edits.get(place) ?? actual) !== actual)
      return false;
    this.edits.set(place, actual);
    return true;
  }

  private fixturesIn(golden: string): Fixture[] {
    return this.script.fixtures.filter(({ name }) => startsWithPath(clean(name), golden));
  }

  private acceptTree(golden: string, { entries }: TreeMismatch): boolean {
    const paths = Object.keys(entries);
    // A directory with entries needs no fixture of its own.
    const parents = new Set(paths.map(parentOf));
    const fixtures = paths
      .filter((path) => !parents.has(path))
      .map((path) => fixtureLines(childOf(golden, path), entries[path]!));
    if (this.fixturesIn(golden).length === 0 || fixtures.includes(undefined)) return false;
    const lines =
      paths.length > 0 ? (fixtures.flat() as string[]) : [`-- ${asDirectory(golden)} --`];
    if (`${this.trees.get(golden) ?? lines}` !== `${lines}`) return false;
    this.trees.set(golden, lines);
    return true;
  }

  /** Writes the edited script, with the same line endings as `original`. */
  write(original: Buffer): void {
    this.refuseConflicts();
    const { name, lines } = this.script.whole;
    const edited = lines.map((line) => [line]);
    for (const [place, actual] of this.edits) {
      if ("parts" in place) {
        const line = lines[place.line - 1]!;
        const word = spell(actual, this.folder);
        edited[place.line - 1] = [line.slice(0, place.column - 1) + word + line.slice(place.end)];
      } else {
        edited.fill([], place.start, place.end);
        edited[place.start - 1]!.push(
          ...actual.split(this.folder).join("${WORK}").split("\n").slice(0, -1),
        );
      }
    }
    for (const [golden, fixtures] of this.trees) {
      const old = this.fixturesIn(golden);
      for (const { start, end } of old) edited.fill([], start - 1, end);
      edited[old[0]!.start - 1] = fixtures;
    }
    defaultOs.writeFileAtomic(name, edited.flat().join(original.includes("\r") ? "\r\n" : "\n"));
  }
}

// `--update`: rewrites the expectations of a script to what really happened.
import type { Mismatch } from "../runtime/mismatch.js";
import { defaultOs } from "../os/default-os.js";
import type { Plan } from "../task/plan.js";
import type { Step, Word } from "../task/syntax.js";
import { hasSubstitution, variablesIn } from "../task/words.js";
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

export class Updates {
  private readonly edits = new Map<Word | Fixture, string>();

  constructor(
    private readonly script: Script,
    private readonly plan: Plan,
    private readonly folder: string,
  ) {}

  get count(): number {
    return this.edits.size;
  }

  /** Records an edit that makes a failed `expect` pass. Returns false if no edit can. */
  accept(step: Step, { actual }: Mismatch): boolean {
    const { binding, source } = this.plan.steps.get(step)!;
    if (actual === undefined || source !== this.script.steps) return false;
    const from = binding.get("from")?.[0];
    const word = from ?? binding.get("words")!.at(-1)!;
    if (hasSubstitution(word) || variablesIn(word).some(({ name }) => name !== "WORK"))
      return false;
    const name = word.parts
      .map((part) => (part.kind === "plain" || part.kind === "quoted" ? part.text : "$"))
      .join("");
    const place = from ? this.script.fixtures.find((fixture) => fixture.name === name) : word;
    const fitsFixture =
      (actual === "" || actual.endsWith("\n")) &&
      !/[\r\0\ufeff\p{Surrogate}]/u.test(actual) &&
      !actual.split("\n").some((line) => markerIn(line) !== undefined);
    // A step in a loop may see several values, and no single edit fits them all.
    if (!place || (from && !fitsFixture) || (this.edits.get(place) ?? actual) !== actual)
      return false;
    this.edits.set(place, actual);
    return true;
  }

  /** Writes the edited script, with the same line endings as `original`. */
  write(original: Buffer): void {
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
    defaultOs.writeFileAtomic(name, edited.flat().join(original.includes("\r") ? "\r\n" : "\n"));
  }
}

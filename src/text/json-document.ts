// Reads and edits JSON, with comments and trailing commas. jsonc-parser finds where each value is.
// Its own `modify` is not used, since that reformats the lines beside an edit and drops comments.
import type * as Jsonc from "jsonc-parser";
import type { Node } from "jsonc-parser";
import { waitFor, type Work } from "../base/work.js";
import { Errno } from "../kernel/errno.js";
import type { JsonKey } from "./json-keys.js";

type Library = Pick<typeof Jsonc, "getNodeValue" | "parseTree" | "printParseErrorCode">;
type Edit = [start: number, end: number, text: string];

/** White space and comments. */
const TRIVIA = /(?:\s+|\/\/[^\r\n]*|\/\*[^]*?\*\/)*/y;
/** The comments that end a line, if nothing else is on the rest of it. */
const REST_OF_LINE = /(?:[ \t]*\/\*[^\r\n]*?\*\/)*(?:[ \t]*\/\/[^\r\n]*|[ \t]*)(?=[\r\n])/y;
const BLANKS = /[ \t]*/y;

const endOf = ({ offset, length }: Node): number => offset + length;
const valueOf = (member: Node): Node =>
  member.type === "property" ? member.children![1]! : member;
const invalid = (message: string): Errno => new Errno("ERR_JSON", message);

function memberOf({ type, children }: Node, name: string): Node | undefined {
  if (type === "array") return /^\d+$/.test(name) ? children![Number(name)] : undefined;
  // As in JavaScript, the last of several equal keys counts.
  return type === "object"
    ? children!.findLast((member) => member.children![0]!.value === name)
    : undefined;
}

export class JsonDocument {
  private root!: Node;

  private constructor(
    private readonly library: Library,
    public text: string,
  ) {
    this.parse();
  }

  static *of(text: string): Work<JsonDocument> {
    return new JsonDocument(yield* waitFor(import("jsonc-parser")), text);
  }

  /** `text` is a string's content, or any other value as it is written. */
  get(key: JsonKey): { text: string; value: () => unknown } {
    const [node, rest] = this.descend(key.names);
    if (rest.length > 0) throw new Errno("ERR_NO_KEY", `it has no ${key.text}`);
    return {
      text:
        node.type === "string" ? (node.value as string) : this.text.slice(node.offset, endOf(node)),
      value: () => this.library.getNodeValue(node),
    };
  }

  /** Sets a value, which is given as JSON. Missing objects above it are created. */
  set(key: JsonKey, json: string): void {
    const [node, [name, ...inner]] = this.descend(key.names);
    if (name === undefined) {
      const isSame = node.type === "string" && json === JSON.stringify(node.value);
      if (!isSame)
        this.apply([
          node.offset,
          endOf(node),
          this.layOut(json, node.parent?.type === "property" ? node.parent : node),
        ]);
      return;
    }
    const value = inner.reduceRight((within, outer, i) => {
      if (!key.indexes?.includes(key.names.length - inner.length + i))
        return `{${JSON.stringify(outer)}:${within}}`;
      if (outer !== "0")
        throw invalid(`${key.text} cannot be set, because a new list starts at the index 0`);
      return `[${within}]`;
    }, json);
    if (node.type === "object") return this.append(node, value, name);
    const above = key.names.slice(0, -1 - inner.length).join(".") || "the document";
    if (node.type !== "array")
      throw invalid(`${key.text} cannot be set, because ${above} is of the type ${node.type}`);
    const { length } = node.children!;
    if (name !== String(length))
      throw invalid(
        `${key.text} cannot be set, because ${above} is a list, whose next index is ${length}`,
      );
    this.append(node, value);
  }

  /** Removes a value, if it is there. */
  delete({ names }: JsonKey): void {
    if (names.length === 0) throw invalid("the whole document cannot be deleted");
    for (;;) {
      const [node, rest] = this.descend(names.slice(0, -1));
      const member = rest.length === 0 ? memberOf(node, names.at(-1)!) : undefined;
      if (member) this.remove(node, member);
      if (!member || node.type === "array") return;
    }
  }

  private parse(): void {
    const { library, text } = this;
    const errors: Jsonc.ParseError[] = [];
    try {
      this.root = library.parseTree(text, errors, { allowTrailingComma: true })!;
    } catch (error) {
      throw error instanceof RangeError ? invalid("it is nested too deeply") : error;
    }
    if (!errors[0]) return;
    const lines = text.slice(0, errors[0].offset).split("\n");
    const problem = library
      .printParseErrorCode(errors[0].error)
      .replace(/\B[A-Z](?=[a-z])/g, " $&");
    throw invalid(
      `it is not JSON: ${problem.toLowerCase()} at line ${lines.length}, column ${lines.at(-1)!.length + 1}`,
    );
  }

  /** The deepest value that exists on the way, and the names that are left. */
  private descend(names: readonly string[]): [Node, rest: string[]] {
    let node = this.root;
    for (const [i, name] of names.entries()) {
      const member = memberOf(node, name);
      if (!member) return [node, names.slice(i)];
      node = valueOf(member);
    }
    return [node, []];
  }

  /** The edits must be in order. */
  private apply(...edits: Edit[]): void {
    for (const [start, end, text] of edits.reverse())
      this.text = this.text.slice(0, start) + text + this.text.slice(end);
    this.parse();
  }

  /** Where a match of `pattern` at `at` ends, or undefined if there is none. */
  private skip(pattern: RegExp, at: number): number | undefined {
    pattern.lastIndex = at;
    return pattern.test(this.text) ? pattern.lastIndex : undefined;
  }

  private commaAfter(member: Node): number | undefined {
    const at = this.skip(TRIVIA, endOf(member))!;
    return this.text[at] === "," ? at : undefined;
  }

  private get newline(): string {
    return /\r?\n/.exec(this.text)?.[0] ?? "\n";
  }

  /** One level of indentation, or "" if the document is on one line. */
  private get indentUnit(): string {
    const first = this.root.children?.[0];
    return first ? (this.indentBefore(first) ?? "") : "  ";
  }

  private lineStartOf({ offset }: Node): number {
    return offset === 0 ? 0 : this.text.lastIndexOf("\n", offset - 1) + 1;
  }

  /** The node's indentation, or undefined if it does not start its line. */
  private indentBefore(node: Node): string | undefined {
    const start = this.lineStartOf(node);
    return this.skip(BLANKS, start) === node.offset
      ? this.text.slice(start, node.offset)
      : undefined;
  }

  /** Spreads an object or a list over lines if `neighbour` has a line of its own. */
  private layOut(json: string, neighbour: Node | string): string {
    const indent = typeof neighbour === "string" ? neighbour : this.indentBefore(neighbour);
    const { indentUnit, newline } = this;
    if (indent === undefined || indentUnit === "") return json.trim().replace(/\s*\n\s*/g, " ");
    let depth = 0;
    const line = (): string => newline + indent + indentUnit.repeat(depth);
    // It goes token by token, so that numbers keep all their digits.
    return json.replace(/"(?:[^"\\]|\\.)*"|[[{]\s*[\]}]|[[\]{},:]|\s+/g, (token) => {
      if (token[0] === '"') return token;
      if (token === "{" || token === "[") depth++;
      else if (token === "}" || token === "]") depth--;
      else if (token !== ",") return token === ":" ? ": " : token.replace(/\s/g, "");
      return token === "}" || token === "]" ? line() + token : token + line();
    });
  }

  /** Adds a member at the end of an object or a list, in the style of the last one. */
  private append(container: Node, json: string, name?: string): void {
    const { text, newline, indentUnit } = this;
    const last = container.children!.at(-1);
    const model = last?.type === "property" ? last : this.root.children?.[0];
    const gap =
      model?.type === "property"
        ? text.slice(endOf(model.children![0]!), valueOf(model).offset)
        : "";
    const colon = /^ ?: ?$/.test(gap) ? gap : ": ";
    const label = name === undefined ? "" : JSON.stringify(name) + colon;
    if (!last) {
      const [start, end] = [container.offset + 1, endOf(container) - 1];
      const inside = text.slice(start, end);
      const lineStart = this.lineStartOf(container);
      const outer = text.slice(lineStart, this.skip(BLANKS, lineStart));
      if (indentUnit === "") return this.apply([end, end, label + this.layOut(json, outer)]);
      const member = newline + outer + indentUnit + label + this.layOut(json, outer + indentUnit);
      return this.apply([start + inside.trimEnd().length, end, member + newline + outer]);
    }
    const comma = this.commaAfter(last);
    const indent = this.indentBefore(last);
    const after = comma === undefined ? endOf(last) : comma + 1;
    const at = indent === undefined ? after : (this.skip(REST_OF_LINE, after) ?? after);
    const space = indent === undefined ? (colon.endsWith(" ") ? " " : "") : newline + indent;
    const member = space + label + this.layOut(json, last);
    if (comma === undefined) this.apply([after, after, ","], [at, at, member]);
    else this.apply([at, at, `${member},`]);
  }

  /** Removes a member and one comma, and its line if nothing else is on it. Comments stay. */
  private remove(container: Node, member: Node): void {
    const { text } = this;
    const siblings = container.children!;
    const previous = siblings[siblings.indexOf(member) - 1];
    const comma = this.commaAfter(member);
    const isAdjacent = comma !== undefined && this.skip(BLANKS, endOf(member)) === comma;
    let [start, end] = [member.offset, isAdjacent ? comma + 1 : endOf(member)];
    const next = this.skip(BLANKS, end)!;
    const lineEnd = /^\r?\n/.exec(text.slice(next, next + 2))?.[0];
    if (this.indentBefore(member) !== undefined && lineEnd)
      [start, end] = [this.lineStartOf(member), next + lineEnd.length];
    else if (comma !== undefined || this.indentBefore(member) !== undefined) end = next;
    else if (previous) while (text[start - 1] === " ") start--;

    const edits: Edit[] = [[start, end, ""]];
    const earlier = comma === undefined && previous ? this.commaAfter(previous)! : undefined;
    if (earlier !== undefined) edits.unshift([earlier, earlier + 1, ""]);
    else if (comma !== undefined && !isAdjacent) edits.push([comma, comma + 1, ""]);
    this.apply(...edits);
  }
}

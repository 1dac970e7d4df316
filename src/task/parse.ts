import { type Position, type Source, SourceError } from "../values/text.js";
import { Lexer, type Line } from "./lexer.js";
import type { Includes } from "./includes.js";
import { keywordOf, parseExport, parseIf, parseStatement } from "./statements.js";
import {
  assignmentIn,
  environmentHint,
  refuseShellSyntax,
  wordsAfterEquals,
} from "./step-syntax.js";
import { type If, NAME, type Osfile, plainText, type Statement, type Task } from "./syntax.js";

const MAX_NESTING = 100;
const TASK_NAME = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]*$/u;
/** `echo ?= text` is a step. */
const DEFAULT_ASSIGNMENT = new RegExp(`^(?!echo )(${NAME}) ?\\?=`, "u");
const MAKE_TARGET = /^[\w.-]{1,99}:(?: |$)/;
const TASK_HEADER = /^(atomic )?task(?: |$)/;

/** Parses the lines of an Osfile into tasks and variables. It knows nothing about commands. */
class Parser {
  private readonly lexer: Lexer;
  /** The next line that has words. */
  private line: Line | undefined;
  /** The comment lines directly above `line`. */
  private comments: string[] = [];

  constructor(
    private readonly source: Source,
    firstLine: number,
    /** The result. An included file adds to that of the file which includes it. */
    private readonly file: Osfile,
    private readonly includes: Includes | undefined,
  ) {
    this.lexer = new Lexer(source, firstLine - 1);
    this.advance();
  }

  parse(): Osfile {
    const { file, source } = this;
    const loose: Statement[] = [];
    let firstLoose: Position | undefined;
    let hasTasks = false;
    // The whole file may be indented, as in a template literal or a here-document.
    const margin = this.line?.indent ?? "";
    for (let line; (line = this.line);) {
      if (line.indent !== margin) this.refuseIndent(line);
      const keyword = keywordOf(line);
      if (assignmentIn(line.text)?.operator === "=" || DEFAULT_ASSIGNMENT.test(line.text)) {
        this.assignment(line, file);
      } else if (keyword === "include") {
        this.include(line);
      } else if (keyword === "export" && !firstLoose) {
        for (const name of parseExport(source, line.words).names)
          file.exports.push({ ...name, source });
        this.advance();
      } else if (TASK_HEADER.test(line.text) && !assignmentIn(line.text)) {
        this.task(line, file);
        hasTasks = true;
      } else {
        if (MAKE_TARGET.test(line.text))
          this.refuse(
            startOf(line),
            "this is neither a step nor a task",
            `a task starts with: task ${line.text}`,
          );
        firstLoose ??= startOf(line);
        loose.push(this.statement(line, 0));
      }
      if (firstLoose && (hasTasks || source !== file.source)) {
        this.refuse(
          firstLoose,
          "this step belongs to no task",
          "in a file with tasks, indent every step below a task line",
        );
      }
    }
    if (firstLoose) {
      this.refuseSecond("a task default", file.tasks.get("default"), firstLoose);
      file.tasks.set("default", {
        ...firstLoose,
        source,
        parameters: [],
        name: "default",
        atomic: false,
        description: "",
        dependencies: [],
        body: loose,
      });
    }
    return file;
  }

  private advance(): void {
    this.comments = [];
    while ((this.line = this.lexer.next()) && this.line.text === "") {
      const { comment } = this.line;
      if (comment === undefined || comment.startsWith("!")) this.comments = [];
      else this.comments.push(comment);
    }
  }

  private refuse(at: Position, message: string, hint?: string): never {
    throw new SourceError(this.source, at, message, hint);
  }

  private refuseIndent(line: Line): never {
    this.refuse(
      startOf(line),
      "this line's indentation matches no open block",
      "indent a block's lines equally, and do not mix tabs with spaces",
    );
  }

  private placeOf({ source, line }: Position & { source: Source }): string {
    return source === this.source ? `on line ${line}` : `on line ${line} of ${source.name}`;
  }

  private refuseSecond(what: string, earlier: Task | undefined, at: Position): void {
    if (earlier) this.refuse(at, `there is already ${what}, ${this.placeOf(earlier)}`);
  }

  private assignment(line: Line, { assignments }: Osfile): void {
    const { source } = this;
    const defaulted = DEFAULT_ASSIGNMENT.exec(line.text)?.[1];
    const name = defaulted ?? assignmentIn(line.text)!.name;
    const at = startOf(line);
    const [value = { ...at, parts: [] }, extra] = wordsAfterEquals(line.words);
    if (extra)
      this.refuse(
        extra,
        "a value is one word",
        environmentHint(line.words) ??
          `put it in quotes; or, for a step's output, write ${name} = $(STEP)`,
      );
    refuseShellSyntax(source, [value]);
    const earlier = assignments.get(name);
    // A default gives way to a value from another file, so an included file can be configured.
    if (earlier && (!defaulted || earlier.source === source))
      this.refuse(
        at,
        `${name} is already set, ${this.placeOf(earlier)}`,
        earlier.isDefault && earlier.source !== source ? "set it above the include" : undefined,
      );
    if (!earlier)
      assignments.set(name, { ...at, source, name, value, isDefault: defaulted !== undefined });
    this.advance();
  }

  private include({ words }: Line): void {
    const [keyword, word, extra] = words;
    const texts = word?.parts.map((part) =>
      part.kind === "plain" || part.kind === "quoted" ? part.text : undefined,
    );
    if (!texts || extra || texts.includes(undefined) || texts.join("") === "")
      this.refuse(
        keyword!,
        "include takes one path, without variables",
        "it starts from this file's folder",
      );
    if (!this.includes) this.refuse(keyword!, "include cannot be used here");
    refuseShellSyntax(this.source, [word!]);
    this.includes.read(this.source, word!, texts.join(""), (source) => {
      new Parser(source, 1, this.file, this.includes).parse();
    });
    this.advance();
  }

  private task(line: Line, { tasks }: Osfile): void {
    const at = startOf(line);
    const atomic = line.text.startsWith("atomic");
    // The colon may be a word of its own, or be attached to the name before or after it.
    const names = line.words.slice(atomic ? 2 : 1).flatMap((word) => {
      let { column } = word;
      return (plainText(word) ?? "'").split(/(:|,)/).flatMap((name) => {
        column += name.length;
        return name && name !== ","
          ? [{ name, line: word.line, column: column - name.length }]
          : [];
      });
    });
    const [own, colon, ...dependencies] = names;
    if (!own || colon?.name !== ":")
      this.refuse(
        at,
        "this task line is incomplete",
        "write task NAME: or task NAME(a, b = default): and then any tasks that run first",
      );
    const odd = [own, ...dependencies].find(({ name }) => !TASK_NAME.test(name));
    if (odd)
      this.refuse(
        odd,
        "this is not a task's name",
        "a name has letters, digits, _, - and .; steps go on the indented lines below",
      );
    this.refuseSecond(`a task ${own.name}`, tasks.get(own.name), own);
    const { parameters = [] } = line;
    const seen = new Set<string>();
    for (const { name, fallback, ...place } of parameters) {
      if (seen.has(name)) this.refuse(place, `there is already a parameter ${name}`);
      if (fallback) refuseShellSyntax(this.source, [fallback]);
      seen.add(name);
    }
    const task: Task = {
      ...at,
      source: this.source,
      parameters,
      name: own.name,
      atomic,
      description: this.comments.join(" "),
      dependencies,
      body: [],
    };
    tasks.set(task.name, task);
    this.advance();
    task.body = this.block(line, 0);
  }

  /** Parses the statements indented below `header`, which has already been consumed. */
  private block(header: Line, depth: number): Statement[] {
    if (depth > MAX_NESTING)
      this.refuse(startOf(header), `blocks are nested over ${MAX_NESTING} deep`);
    const isBelow = ({ indent }: Line): boolean =>
      indent.length > header.indent.length && indent.startsWith(header.indent);
    const body: Statement[] = [];
    const indent = this.line?.indent;
    for (let line; (line = this.line) && isBelow(line);) {
      if (line.indent !== indent) this.refuseIndent(line);
      body.push(this.statement(line, depth));
    }
    if (this.line && !header.indent.startsWith(this.line.indent)) this.refuseIndent(this.line);
    if (depth > 0 && body.length === 0)
      this.refuse(startOf(header), "this block is empty", "indent its steps below it");
    return body;
  }

  private statement(line: Line, depth: number): Statement {
    if (isElse(line))
      this.refuse(startOf(line), "this else follows no if", "indent it as far as its if");
    if (TASK_HEADER.test(line.text) && !assignmentIn(line.text))
      this.refuse(startOf(line), "a task cannot be inside another task", "remove its indentation");
    if (/^-- .* --$/.test(line.text))
      this.refuse(
        startOf(line),
        "a fixture is allowed only in a test script",
        "run the file with osfile test, and do not indent this line",
      );
    const statement = parseStatement(this.source, line);
    this.advance();
    if (statement.kind === "for" || statement.kind === "if")
      statement.body = this.block(line, depth + 1);
    if (statement.kind === "if") this.otherwise(statement, line, depth + 1);
    return statement;
  }

  private otherwise(condition: If, header: Line, depth: number): void {
    const { line } = this;
    if (!line || line.indent !== header.indent || !isElse(line)) return;
    this.advance();
    if (line.words.length === 1) {
      condition.otherwise = this.block(line, depth);
      return;
    }
    if (plainText(line.words[1]) !== "if")
      this.refuse(
        line.words[1]!,
        "only if can follow else",
        "its steps go on the indented lines below",
      );
    const next = parseIf(this.source, line.words.slice(1), line.text);
    next.body = this.block(line, depth + 1);
    condition.otherwise = [next];
    this.otherwise(next, line, depth + 1);
  }
}

function startOf({ line, indent }: Line): Position {
  return { line, column: indent.length + 1 };
}

function isElse({ text }: Line): boolean {
  return /^else:?(?: |$)/.test(text) && !assignmentIn(text);
}

/** Parses an Osfile from `firstLine` on. Throws a `SourceError` at the first mistake. */
export function parseOsfile(source: Source, includes?: Includes, firstLine = 1): Osfile {
  const file: Osfile = { source, assignments: new Map(), tasks: new Map(), exports: [] };
  return new Parser(source, firstLine, file, includes).parse();
}

import type { Change } from "../../kernel/change.js";
import type { Writer } from "../../io/interfaces.js";
import { ifPossible } from "../../kernel/errno.js";
import { sameFile } from "../../os/file-info.js";
import { isRegular } from "../../os/file-mode.js";
import { POLLOUT } from "../../kernel/constants.js";
import { formatCall, type TracedCall } from "../../wrappers/trace.js";
import { decode, wholeCharacters } from "../../base/utf8.js";
import { runToEnd, type Work } from "../../base/work.js";
import { File } from "../../os/file.js";
import { counted } from "../../values/size.js";
import { Channel } from "./channel.js";
import { errorFields, errorLines } from "./error-report.js";
import { escapeLine, escapeText } from "./escape.js";
import { isBrokenPipe } from "../process/interrupted.js";
import { styled, type Style, styleOfDiff } from "./style.js";

/** Where a command prints its results. */
export interface Results {
  /** One result: a line of text, or with `--json` an object. `end` replaces the newline. */
  item(text: string, fields: object | (() => object), end?: string, style?: Style): void;
  /** A line that is only for people, such as part of a drawing. `--json` leaves it out. */
  line(text: string, style?: Style): void;
  /** An object that only `--json` prints. */
  record(fields: object): void;
  /** Whether standard output is being appended to `file`. */
  areAppendedTo(file: File): boolean;
  /**
   * Prints a piece of a file's content. An empty piece marks the end. A `path` of `-` means that
   * standard output is the command's destination, so `-q` does not suppress the content.
   */
  content(piece: Buffer, path: string): Work;
  /** Writes out buffered results, for example before a wait. */
  flush(): Work;
}

/** Where a command prints notices and progress: on standard error. */
export interface Messages {
  /** Prints a notice, unless `-q` is given. */
  notice(text: string): void;
  /** Shows a temporary line on a terminal. The empty text removes it. */
  progress(text: string): void;
}

export interface OutputOptions {
  stdout: Writer;
  stderr: Writer;
  json?: boolean;
  quiet?: boolean;
  /** Receives errors instead of their being printed. */
  onError?: (error: Error) => void;
}

const NO_BYTES: Buffer = Buffer.alloc(0);

/** Prints all of a run's output, as text or JSON. User-supplied text is escaped on a terminal. */
export class Output implements Results, Messages {
  readonly stdout: Channel;
  readonly stderr: Channel;
  readonly json: boolean;
  readonly quiet: boolean;
  /** Set by the shell and the lessons: errors show their errno's name, and start on a new line. */
  isInteractive = false;
  /** Called before anything is printed, so that a pending report of a change comes out first. */
  beforePrinting: () => void = () => {};
  /** The indentation that puts changes and traced calls under their step. */
  private indent = "";
  /** The current step's heading. It is printed just before the step's first change or call. */
  private heading: string | undefined;
  private readonly onError: OutputOptions["onError"];
  private readonly reported = new WeakSet<Error>();
  /** The first bytes of a UTF-8 character that continues in the next piece of content. */
  private partial = NO_BYTES;
  private hasContent = false;
  private isMidLine = false;
  private showsProgress = false;

  constructor({ stdout, stderr, json = false, quiet = false, onError }: OutputOptions) {
    this.stdout = new Channel(stdout);
    this.stderr = new Channel(stderr);
    this.json = json;
    this.quiet = quiet;
    this.onError = onError;
  }

  item(text: string, fields: object | (() => object), end = "\n", style?: Style): void {
    if (this.quiet) return;
    this.beforePrinting();
    if (this.json) this.addJson(this.stdout, typeof fields === "function" ? fields() : fields);
    else this.stdout.add((this.stdout.isTerminal ? styled(escapeLine(text), style) : text) + end);
    this.isMidLine = false;
  }

  /** Adds a newline if a file's content ended without one, for example before a prompt. */
  endLine(): void {
    if (this.isMidLine && !this.json) this.stdout.add("\n");
    this.isMidLine = false;
  }

  *content(piece: Buffer, path: string): Work {
    if (this.quiet && path !== "-") return;
    this.beforePrinting();
    if (piece.length > 0) this.isMidLine = piece.at(-1) !== 10;
    if (!this.json && !this.stdout.isTerminal) return yield* this.stdout.flush(piece);
    const bytes = Buffer.concat([this.partial, piece]);
    const isLast = piece.length === 0;
    const whole = isLast ? bytes.length : wholeCharacters(bytes);
    const text = decode(bytes, 0, whole);
    if (!this.json) this.stdout.add(escapeText(text));
    else if (text || (isLast && !this.hasContent)) this.addJson(this.stdout, { path, text });
    this.partial = bytes.subarray(whole);
    this.hasContent = !isLast;
    yield* this.flush();
  }

  beginStep(heading: string): void {
    this.heading = this.json ? undefined : heading;
    this.indent = "  ";
  }

  endStep(): void {
    this.heading = undefined;
    this.indent = "";
  }

  private takeHeading(): string[] {
    const { heading } = this;
    this.heading = undefined;
    return heading === undefined ? [] : [heading];
  }

  line(text: string, style?: Style): void {
    if (!this.json) this.item(text, {}, "\n", style);
  }

  /** Like `line`, but tabs stay tabs on a terminal, as in a file's content. */
  diffLine(text: string, style?: Style): void {
    if (this.json || this.quiet) return;
    this.beforePrinting();
    this.stdout.add(`${this.stdout.isTerminal ? styled(escapeText(text), style) : text}\n`);
  }

  /** Prints osfile's own text, such as a completion script: unescaped, and even with `-q`. */
  verbatim(text: string, fields: object): void {
    if (this.json) this.record(fields);
    else this.stdout.add(text);
  }

  /** Prints a failure's lines on stderr if `-q` has suppressed them on stdout. */
  despiteQuiet(lines: string[]): void {
    if (this.quiet && !this.json) this.printToStderr(lines, {});
  }

  areAppendedTo(file: File): boolean {
    const { writer } = this.stdout;
    const info = writer instanceof File ? ifPossible(() => writer.stat()) : undefined;
    return (
      !!info &&
      isRegular(info.mode) &&
      info.size > 0 &&
      file.fd() >= 0 &&
      sameFile(info, file.stat())
    );
  }

  record(fields: object): void {
    if (this.json) this.item("", fields);
  }

  change(change: Change): void {
    const { path, to, target, bytes, size, mode, owner } = change;
    const other = to ?? target;
    const value = size === undefined ? (mode ?? owner) : counted(size, "byte");
    const words = [
      change.change,
      path,
      other !== undefined && `-> ${other}`,
      value !== undefined && `to ${value}`,
      change.replaces && "(replacing it)",
      bytes !== undefined && `(${counted(bytes, "byte")})`,
    ];
    for (const heading of this.takeHeading()) this.item(heading, {});
    this.item(this.indent + words.filter(Boolean).join(" "), change);
  }

  call(call: TracedCall): void {
    this.printToStderr(
      [
        ...this.takeHeading(),
        this.indent + formatCall(call),
        ...(call.note ? [`${this.indent}  # ${call.note}`] : []),
      ],
      {
        trace: { ...call, error: call.error?.code },
      },
    );
  }

  progress(text: string): void {
    if (text === "" ? !this.showsProgress : this.quiet || this.json || !this.stderr.isTerminal)
      return;
    this.showsProgress = text !== "";
    this.stderr.add(`\r\x1b[K${text}`);
    runToEnd(this.stderr.write());
  }

  notice(text: string): void {
    if (!this.quiet && !this.stdout.isBroken)
      this.printToStderr([`osfile: ${text}`], { notice: text });
  }

  /** Forwards a piece of a program's standard error. */
  *programError(piece: Buffer): Work {
    if (piece.length === 0) return;
    if (this.json) this.printToStderr([], { stderr: decode(piece) });
    else yield* this.stderr.write(piece);
  }

  /** Reports an error. Reporting the same error again, from an outer layer, does nothing. */
  error(error: Error): void {
    if (this.reported.has(error) || isBrokenPipe(error)) return;
    this.reported.add(error);
    if (this.onError) return this.onError(error);
    const options = { showsCode: this.isInteractive, wraps: this.stderr.isTerminal };
    this.printToStderr(errorLines(error, options), { error: errorFields(error) }, (line) =>
      styleOfDiff(line.slice(2)),
    );
  }

  /** Prints on stderr at once, even with `-q`: `lines` as text, or `fields` as JSON. */
  printToStderr(
    lines: string[],
    fields: object,
    styleOf?: (line: string) => Style | undefined,
  ): void {
    this.beforePrinting();
    this.progress("");
    if (this.isMidLine && (this.isInteractive || this.stdout.isTerminal)) this.endLine();
    this.flushIfReady();
    if (this.json) this.addJson(this.stderr, fields);
    else
      for (const line of lines)
        this.stderr.add(
          `${this.stderr.isTerminal ? styled(escapeLine(line), styleOf?.(line)) : line}\n`,
        );
    runToEnd(this.stderr.write());
  }

  flush(): Work {
    if (this.showsProgress && this.stdout.isTerminal) this.progress("");
    return this.stdout.flush();
  }

  /**
   * Flushes stdout to keep it in order with stderr, unless that would block on a stalled reader.
   */
  flushIfReady(): void {
    const { writer, isEmpty } = this.stdout;
    if (isEmpty || (writer instanceof File && !writer.kernel.poll(writer.fd(), POLLOUT, 0))) return;
    runToEnd(this.stdout.write());
  }

  private addJson(channel: Channel, fields: object): void {
    const line = JSON.stringify(fields);
    // JSON.stringify does not escape these characters, and a terminal acts on some of them.
    const unsafe = /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;
    const spell = (character: string): string =>
      `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
    channel.add(`${channel.isTerminal ? line.replace(unsafe, spell) : line}\n`);
  }
}

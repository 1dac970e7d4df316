import type { Writer } from "../../io/interfaces.js";
import { ifPossible } from "../../kernel/errno.js";
import { sameFile } from "../../os/file-info.js";
import { isRegular } from "../../os/file-mode.js";
import type { Change } from "../../wrappers/announce.js";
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
import { painted, type Style, styleOfDiff } from "./style.js";

/** Where a command puts what it finds. */
export interface Results {
  /** One result: a line of text, or with `--json` an object. `end` replaces the newline. */
  item(text: string, fields: object | (() => object), end?: string, style?: Style): void;
  /** A line that is only for people, such as part of a drawing. `--json` leaves it out. */
  line(text: string, style?: Style): void;
  /** An object that only `--json` prints. */
  record(fields: object): void;
  /** Whether the results are being appended to this very file. */
  goTo(file: File): boolean;
  /** A piece of a file's content. An empty piece marks its end. */
  content(piece: Buffer, path: string): Work;
  /** Passes on what is pending, as before a wait. */
  flush(): Work;
}

/** What a command says on standard error, beside its results. */
export interface Messages {
  /** A remark, which `-q` leaves out. */
  notice(text: string): void;
  /** Shows a temporary line on a terminal. The empty text removes it. */
  progress(text: string): void;
}

export interface OutputOptions {
  stdout: Writer;
  stderr: Writer;
  json?: boolean;
  quiet?: boolean;
  /** Takes the errors, which are then not printed. */
  onError?: (error: Error) => void;
}

const NO_BYTES: Buffer = Buffer.alloc(0);

/** All that a run prints, as text or as JSON. What users supplied is escaped on a terminal. */
export class Output implements Results, Messages {
  readonly stdout: Channel;
  readonly stderr: Channel;
  readonly json: boolean;
  readonly quiet: boolean;
  /** Called before anything is printed, so that what happened earlier can be printed first. */
  beforePrinting: () => void = () => {};
  /** What goes before changes and calls, to set them under their step. */
  private indent = "";
  /** The step's own line, until its first change or call has it printed. */
  private heading: string | undefined;
  private readonly onError: OutputOptions["onError"];
  private readonly reported = new WeakSet<Error>();
  /** The start of a character whose rest is in the next piece of content. */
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
    else this.stdout.add((this.stdout.isTerminal ? painted(escapeLine(text), style) : text) + end);
    this.isMidLine = false;
  }

  /** Ends the line that a file's content has left open, as before a prompt. */
  endLine(): void {
    if (this.isMidLine && !this.json) this.stdout.add("\n");
    this.isMidLine = false;
  }

  *content(piece: Buffer, path: string): Work {
    if (this.quiet) return;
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

  /** Text of osfile's own, such as a script, which is printed even with `-q` and never escaped. */
  verbatim(text: string, fields: object): void {
    if (this.json) this.record(fields);
    else this.stdout.add(text);
  }

  /** Under `-q`, prints on stderr the lines of a failure that `line` leaves out. */
  despiteQuiet(lines: string[]): void {
    if (this.quiet && !this.json) this.aside(lines, {});
  }

  goTo(file: File): boolean {
    const { writer } = this.stdout;
    const info = writer instanceof File ? ifPossible(() => writer.stat()) : undefined;
    return !!info && isRegular(info.mode) && info.size > 0 && sameFile(info, file.stat());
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
    this.aside([...this.takeHeading(), this.indent + formatCall(call)], {
      trace: { ...call, error: call.error?.code },
    });
  }

  progress(text: string): void {
    if (text === "" ? !this.showsProgress : this.quiet || this.json || !this.stderr.isTerminal)
      return;
    this.showsProgress = text !== "";
    this.stderr.add(`\r\x1b[K${text}`);
    runToEnd(this.stderr.write());
  }

  notice(text: string): void {
    if (!this.quiet && !this.stdout.isBroken) this.aside([`osfile: ${text}`], { notice: text });
  }

  /** Passes on a piece of a program's standard error. */
  *programError(piece: Buffer): Work {
    if (piece.length === 0) return;
    if (this.json) this.aside([], { stderr: decode(piece) });
    else yield* this.stderr.write(piece);
  }

  /** Reports an error once, however many layers it passes on its way up. */
  error(error: Error): void {
    if (this.reported.has(error) || isBrokenPipe(error)) return;
    this.reported.add(error);
    if (this.onError) return this.onError(error);
    this.aside(errorLines(error), { error: errorFields(error) }, (line) =>
      styleOfDiff(line.slice(2)),
    );
  }

  /** Prints on stderr at once, whatever `-q` says. */
  aside(lines: string[], fields: object, styleOf?: (line: string) => Style | undefined): void {
    this.beforePrinting();
    this.progress("");
    this.flushIfReady();
    if (this.json) this.addJson(this.stderr, fields);
    else
      for (const line of lines)
        this.stderr.add(
          `${this.stderr.isTerminal ? painted(escapeLine(line), styleOf?.(line)) : line}\n`,
        );
    runToEnd(this.stderr.write());
  }

  flush(): Work {
    if (this.showsProgress && this.stdout.isTerminal) this.progress("");
    return this.stdout.flush();
  }

  /** Keeps the two streams in order, but does not wait on a reader that has stopped. */
  flushIfReady(): void {
    const { writer, isEmpty } = this.stdout;
    if (isEmpty || (writer instanceof File && !writer.kernel.poll(writer.fd(), POLLOUT, 0))) return;
    runToEnd(this.stdout.write());
  }

  private addJson(channel: Channel, fields: object): void {
    const line = JSON.stringify(fields);
    // JSON leaves these as they are, and a terminal obeys some of them.
    const unsafe = /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;
    const spell = (character: string): string =>
      `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
    channel.add(`${channel.isTerminal ? line.replace(unsafe, spell) : line}\n`);
  }
}

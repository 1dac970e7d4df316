// Reads lines from standard input: with a prompt on a terminal, and without one elsewhere.
import type { Interface } from "node:readline";
import { isTerminal } from "../runtime/output/channel.js";
import { replaceDeadTerminals } from "../runtime/process/signals.js";
import { decode } from "../base/utf8.js";
import { inSlices, type Work } from "../base/work.js";
import type { File } from "../os/file.js";
import type { Os } from "../os/os.js";
import { readSome } from "../os/transfer.js";
import { addToHistory, HISTORY_SIZE, loadHistory } from "./history.js";
import { MAX_TEXT_BYTES } from "../values/text.js";
import { UsageError } from "../values/usage-error.js";

/** What `ask` returns for Ctrl-C. */
export const CANCELLED: unique symbol = Symbol("cancelled");

export interface Prompt {
  readonly isTerminal: boolean;
  /** The next line, or undefined at the end. */
  ask(prompt: string): Promise<string | typeof CANCELLED | undefined>;
  close(): void;
}

/** Reads a line byte by byte, so that a step can read the input that follows it. */
export function* readLine(input: File): Work<string | undefined> {
  const bytes: number[] = [];
  for (const byte = Buffer.alloc(1); (yield* readSome(input, byte)) !== null;) {
    if (byte[0] === 10) return decode(Buffer.from(bytes));
    if (bytes.push(byte[0]!) > MAX_TEXT_BYTES) throw new UsageError("a line is longer than 16 MiB");
    if (bytes.length % 1024 === 0) yield;
  }
  return bytes.length > 0 ? decode(Buffer.from(bytes)) : undefined;
}

export interface PromptOptions {
  complete?(line: string): [string[], string];
  keepsHistory?: boolean;
}

function onTerminal(signal: AbortSignal, { complete, keepsHistory }: PromptOptions): Prompt {
  const { stdin: input, stdout: output } = process;
  const lines: Interface = process.getBuiltinModule("node:readline").createInterface({
    input,
    output,
    completer: complete,
    history: keepsHistory ? loadHistory() : [],
    historySize: HISTORY_SIZE,
    removeHistoryDuplicates: true,
  });
  /** A queue, because several lines arrive at once when they are pasted. */
  const answers: (string | typeof CANCELLED)[] = [];
  let hasEnded = false;
  let hasHungUp = false;
  let wake = (): void => {};
  const take = (answer: string | typeof CANCELLED): void => {
    answers.push(answer);
    wake();
  };
  if (keepsHistory) lines.on("line", addToHistory);
  lines.on("line", take).on("close", () => {
    hasEnded = true;
    wake();
  });
  // A terminal that has hung up fails every call. Treat that as end of input, so clean-up runs.
  for (const stream of [lines, input, output])
    stream.on("error", () => {
      hasEnded = true;
      if (!hasHungUp) process.once("exit", replaceDeadTerminals);
      hasHungUp = true;
      wake();
    });
  lines.on("SIGINT", () => {
    lines.write(null, { ctrl: true, name: "e" });
    lines.write(null, { ctrl: true, name: "u" });
    output.write("^C\n");
    take(CANCELLED);
  });
  signal.addEventListener("abort", () => wake());
  return {
    isTerminal: true,
    async ask(prompt) {
      if (answers.length === 0 && !hasEnded && !signal.aborted) {
        input.setRawMode(true);
        lines.setPrompt(prompt);
        lines.prompt();
        await new Promise<void>((resolve) => (wake = resolve));
        if (answers.length === 0) output.write("\n");
        // Release the terminal, so that the step can use it.
        if (!hasEnded) lines.pause();
        input.setRawMode(false);
      }
      signal.throwIfAborted();
      return answers.shift();
    },
    close: () => lines.close(),
  };
}

export function openPrompt(host: Os, signal: AbortSignal, options: PromptOptions = {}): Prompt {
  if (isTerminal(host.stdin) && isTerminal(host.stdout)) return onTerminal(signal, options);
  return { isTerminal: false, ask: () => inSlices(readLine(host.stdin), signal), close() {} };
}

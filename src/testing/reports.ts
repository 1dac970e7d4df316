// The report formats of `osfile test`. Each returns lines for one script, and for the summary.
import { escapeText } from "../runtime/output/escape.js";
import { counted } from "../values/size.js";
import type { ScriptResult } from "./run-script.js";

export interface Report {
  script(result: ScriptResult, number: number, isVerbose: boolean): string[];
  end(results: ScriptResult[]): string[];
}

const LOG_LINES = 20;

const indented = (text: string, margin: string): string[] =>
  text === ""
    ? []
    : text
        .replace(/\n$/, "")
        .split("\n")
        .map((line) => `${margin}${line}`.trimEnd());
const failuresIn = (results: ScriptResult[]): number => results.filter(({ ok }) => !ok).length;

const text: Report = {
  script({ file, ok, duration, report = "", log, folder, updated }, _, isVerbose) {
    const printed = indented(log, "      ").slice(isVerbose ? 0 : -LOG_LINES);
    return [
      `${ok ? "ok  " : "FAIL"} ${file} (${duration} ms${updated ? `, ${updated} updated` : ""})`,
      ...indented(report, "    "),
      ...(printed.length > 0 && (isVerbose || !ok) ? ["    its output:", ...printed] : []),
      ...(folder ? [`    kept ${folder}`] : []),
    ];
  },
  end: (results) => [`${counted(results.length, "script")}, ${failuresIn(results)} failed`],
};

const tap: Report = {
  script: ({ file, ok, report = "", folder }, number) => [
    ...(number === 1 ? ["TAP version 13"] : []),
    `${ok ? "ok" : "not ok"} ${number} - ${escapeText(file).replace(/[\\#]/g, "\\$&").replaceAll("\n", " ")}`,
    ...(ok ? [] : ["  ---", "  message: |", ...indented(escapeText(report), "    "), "  ..."]),
    ...(folder ? [`# kept ${folder}`] : []),
  ],
  end: (results) => [`1..${results.length}`],
};

/** Escapes text for XML, which cannot hold most control characters even as entities. */
const xml = (content: string): string =>
  escapeText(content)
    .replace(/[\ufffe\uffff]/g, "\ufffd")
    .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

const junit: Report = {
  script: () => [],
  end(results) {
    const seconds = (ms: number): string => (ms / 1000).toFixed(3);
    const time = seconds(results.reduce((sum, { duration }) => sum + duration, 0));
    const totals = `name="osfile" tests="${results.length}" failures="${failuresIn(results)}" time="${time}"`;
    const cases = results.flatMap(({ file, duration, error, report = "", log }) => [
      `    <testcase name="${xml(file)}" classname="osfile" time="${seconds(duration)}">`,
      ...(error
        ? [
            `      <failure message="${xml(error.message)}">${xml(report)}</failure>`,
            `      <system-out>${xml(log)}</system-out>`,
          ]
        : []),
      "    </testcase>",
    ]);
    return [
      '<?xml version="1.0" encoding="UTF-8"?>',
      `<testsuites ${totals}>`,
      `  <testsuite ${totals}>`,
      ...cases.flatMap((line) => line.split("\n")),
      "  </testsuite>",
      "</testsuites>",
    ];
  },
};

export const REPORTS: Record<"text" | "tap" | "junit", Report> = { text, tap, junit };

// The report formats of `osfile test`. Each returns lines for one script, and for the summary.
import { escapeText } from "../runtime/output/escape.js";
import { counted } from "../values/size.js";
import { hasFailed, type ScriptResult } from "./run-script.js";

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
const failuresIn = (results: ScriptResult[]): number => results.filter(hasFailed).length;
export const skipsIn = (results: ScriptResult[]): number =>
  results.filter(({ skipped }) => skipped !== undefined).length;
const tapText = (words: string): string =>
  escapeText(words).replace(/[\\#]/g, "\\$&").replaceAll("\n", " ");

const text: Report = {
  script({ file, ok, duration, report = "", log, folder, updated, skipped }, _, isVerbose) {
    if (skipped !== undefined) return [`skip ${file} (${skipped})`];
    const printed = indented(log, "      ").slice(isVerbose ? 0 : -LOG_LINES);
    return [
      `${ok ? "ok  " : "FAIL"} ${file} (${duration} ms${updated ? `, ${updated} updated` : ""})`,
      ...indented(report, "    "),
      ...(printed.length > 0 && (isVerbose || !ok) ? ["    its output:", ...printed] : []),
      ...(folder ? [`    kept ${folder}`] : []),
    ];
  },
  end(results) {
    const skips = skipsIn(results) > 0 ? `, ${skipsIn(results)} skipped` : "";
    return [`${counted(results.length, "script")}, ${failuresIn(results)} failed${skips}`];
  },
};

const tap: Report = {
  script: ({ file, ok, report = "", folder, skipped }, number) => [
    ...(number === 1 ? ["TAP version 13"] : []),
    skipped === undefined
      ? `${ok ? "ok" : "not ok"} ${number} - ${tapText(file)}`
      : `ok ${number} - ${tapText(file)} # SKIP ${tapText(skipped)}`,
    ...(ok || skipped !== undefined
      ? []
      : ["  ---", "  message: |", ...indented(escapeText(report), "    "), "  ..."]),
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
    const totals = `name="osfile" tests="${results.length}" failures="${failuresIn(results)}"${skipsIn(results) > 0 ? ` skipped="${skipsIn(results)}"` : ""} time="${time}"`;
    const cases = results.flatMap(({ file, duration, error, report = "", log, skipped }) => [
      `    <testcase name="${xml(file)}" classname="osfile" time="${seconds(duration)}">`,
      ...(skipped === undefined ? [] : [`      <skipped message="${xml(skipped)}"/>`]),
      ...(error && skipped === undefined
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

// Matchers in the form that vitest's and Jest's `expect.extend` take.
import fs from "node:fs";
import { toPath } from "../base/arguments.js";
import { escapeText } from "../runtime/output/escape.js";
import { toNodePath } from "../kernel/portable/node-values.js";
import { decode } from "../base/utf8.js";
import { applyMode, formatMode, parseMode } from "../values/mode.js";
import { diffContent, diffTrees } from "./diff-trees.js";
import { snapshot } from "./fixtures.js";
import { withoutFaults } from "./node-fs-faults.js";
import type { Tree } from "./tree.js";

/** Each matcher applies to a path or a sandbox. */
export interface FileMatchers<Result = void> {
  /** The file's content equals `expected`, or matches it if it is a pattern. */
  toHaveContent(expected: string | Uint8Array | RegExp): Result;
  /** The file has this mode: `0o640`, or a string as on the command line. Follows symlinks. */
  toHaveMode(expected: number | string): Result;
  /** The directory holds this tree, and nothing more. */
  toMatchTree(expected: Tree): Result;
  /** The directory contains this tree, and may have other entries. */
  toContainTree(expected: Tree): Result;
}

interface Verdict {
  pass: boolean;
  message(): string;
}

function pathOf(received: unknown): string {
  const path = (received as { path?: unknown } | null)?.path ?? received;
  if (typeof path !== "string" && !(path instanceof URL))
    throw new TypeError("this matcher needs a path or a sandbox");
  return toPath(path, "path");
}

/**
 * Builds a matcher's result. For an unreadable file the matchers throw before this, so that `.not`
 * fails too.
 */
function verdict(path: string, claim: string, difference: string): Verdict {
  const pass = difference === "";
  const message = pass
    ? `expected ${path} not to ${claim}`
    : `expected ${path} to ${claim}${difference}`;
  return { pass, message: () => escapeText(message) };
}

function treeVerdict(received: unknown, expected: Tree, partial: boolean): Verdict {
  const path = pathOf(received);
  const diff = diffTrees(expected, snapshot(path, { times: true }), { partial });
  return verdict(path, `${partial ? "contain" : "match"} the tree`, diff && `:\n${diff}`);
}

export const matchers = {
  toHaveContent(received: unknown, expected: string | Uint8Array | RegExp): Verdict {
    const path = pathOf(received);
    const bytes = withoutFaults(() => fs.readFileSync(toNodePath(path)));
    if (expected instanceof RegExp) {
      const text = decode(bytes);
      const difference = text.search(expected) < 0 ? `, but it has:\n${text.slice(0, 2000)}` : "";
      return verdict(path, `match ${expected}`, difference);
    }
    const diff = diffContent(expected, bytes).join("\n");
    return verdict(path, "have the content", diff && `:\n${diff}`);
  },
  toHaveMode(received: unknown, expected: number | string): Verdict {
    const path = pathOf(received);
    const stats = withoutFaults(() => fs.statSync(toNodePath(path)));
    const { mode } = stats;
    const wanted = formatMode(
      typeof expected === "number"
        ? expected
        : applyMode(parseMode(expected), mode, stats.isDirectory()),
    );
    const actual = formatMode(mode);
    return verdict(path, `have mode ${wanted}`, actual === wanted ? "" : `, but it has ${actual}`);
  },
  toMatchTree: (received: unknown, expected: Tree): Verdict =>
    treeVerdict(received, expected, false),
  toContainTree: (received: unknown, expected: Tree): Verdict =>
    treeVerdict(received, expected, true),
};

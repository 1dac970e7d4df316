import { lastElement } from "../../base/paths.js";
import type { Directory } from "../../os/directory.js";
import { VisitedDirectory } from "../../os/traverse.js";

interface Row {
  name: string;
  depth: number;
  /** Whether the entry is the last in its directory. */
  isLast?: boolean;
}

/** Draws a walk's entries as `tree` does, along with the directories that lead to them. */
export class TreeDrawing {
  private readonly rows: Row[] = [];
  /** The path of the directory that was drawn last at each depth. */
  private readonly open: string[] = [];

  add(parent: Directory, name: string): void {
    const missing: Directory[] = [];
    for (
      let up = parent;
      up instanceof VisitedDirectory && this.open[up.depth] !== up.path;
      up = up.parent
    )
      missing.push(up);
    for (const { depth, path, name: own } of missing.reverse()) this.put(depth, path, own);
    this.put(parent.depth + 1, parent.prefix + name, name);
  }

  private put(depth: number, path: string, name: string): void {
    this.open[depth] = path;
    this.rows.push({ name: depth === 0 ? name : lastElement(name), depth });
  }

  *lines(): Generator<string> {
    const hasLater: boolean[] = [];
    for (const row of this.rows.toReversed()) {
      row.isLast = !hasLater[row.depth];
      hasLater[row.depth] = true;
      hasLater.length = row.depth + 1;
    }
    const margins = ["", ""];
    for (const { name, depth, isLast } of this.rows) {
      if (depth > 0) margins[depth + 1] = margins[depth] + (isLast ? "    " : "│   ");
      yield depth === 0 ? name : `${margins[depth]}${isLast ? "└── " : "├── "}${name}`;
    }
  }
}

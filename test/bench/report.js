// Keeps the tables and the chart of docs/performance.md.
import { join } from "node:path";
import fs from "fs-extra";
import { format } from "prettier";
import { PROJECT } from "./measure.js";

const PAGE = join(PROJECT, "docs/performance.md");
const CHART = join(PROJECT, "docs/performance.svg");

const seconds = (ms) => (ms < 1000 ? `${ms.toFixed(0)} ms` : `${(ms / 1000).toFixed(2)} s`);

/** A result has `times`, whose first is osfile's, or else a `figure`. */
export function formatRow({ work, times, figure }, place) {
  if (!times) return [work, place, figure];
  const [[, ours], ...peers] = times;
  return [
    work,
    place,
    seconds(ours),
    peers.map(([name, ms]) => `**${(ours / ms).toFixed(2)}** ${name}`).join(", "),
  ];
}

function drawChart(rows) {
  const bars = rows.flatMap(([work, place, , peers]) => {
    const [, ratio, peer] = /\*\*([\d.]+)\*\* ([^,]+)/.exec(peers);
    return {
      label: `${work} (${place})`.replaceAll("`", ""),
      ratio: Number(ratio),
      peer: peer.replaceAll("`", ""),
    };
  });
  const [left, unit, step, top] = [400, 160, 22, 44];
  const height = top + bars.length * step + 12;
  const shapes = bars.map(({ label, ratio, peer }, i) => {
    const [y, width] = [top + i * step, Math.min(ratio, 1.75) * unit];
    return `<text x="${left - 8}" y="${y + 12}" text-anchor="end">${label}</text>
<rect x="${left}" y="${y}" width="${width.toFixed(1)}" height="15" fill="${ratio <= 1 ? "#2a7ab0" : "#c0762a"}"/>
<text x="${(left + Math.max(width, unit) + 6).toFixed(1)}" y="${y + 12}">${ratio.toFixed(2)} of ${peer}</text>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" width="880" height="${height}" font-family="sans-serif" font-size="12">
<rect width="100%" height="100%" fill="white"/>
<text x="${left + unit}" y="24" text-anchor="middle" font-size="14">osfile's time as a share of its peer's (shorter is faster)</text>
${shapes.join("\n")}
<line x1="${left + unit}" x2="${left + unit}" y1="${top - 8}" y2="${height - 8}" stroke="#444" stroke-dasharray="3 3"/>
</svg>
`;
}

/** Puts a row in the table after `<!-- table -->`, in place of the one for the same work. */
export async function writeReport(table, row) {
  const lines = fs.readFileSync(PAGE, "utf8").split("\n");
  const start = lines.indexOf(`<!-- ${table} -->`) + 4;
  const end = lines.indexOf("", start);
  const rows = lines.slice(start, end).map((line) =>
    line
      .split("|")
      .slice(1, -1)
      .map((cell) => cell.trim()),
  );
  const at = rows.findIndex(([work, place]) => work === row[0] && place === row[1]);
  rows[at < 0 ? rows.length : at] = row;
  lines.splice(start, end - start, ...rows.map((cells) => `| ${cells.join(" | ")} |`));
  fs.writeFileSync(PAGE, await format(lines.join("\n"), { parser: "markdown" }));
  if (table === "times") fs.writeFileSync(CHART, drawChart(rows));
}

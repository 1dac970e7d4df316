// Draws a shell session as a static SVG. The window has its own dark background, so it looks the
// same on a light page and on a dark one.

const FONT = "Menlo, Consolas, 'DejaVu Sans Mono', 'Liberation Mono', monospace";
const [FONT_SIZE, CELL_WIDTH, LINE_HEIGHT, MARGIN, TITLE_BAR] = [14, 8.5, 19, 16, 26];
const COLORS = {
  background: "#161b22",
  border: "#484f58",
  output: "#c9d1d9",
  prompt: "#7ee787",
  command: "#ffffff",
  comment: "#79c0ff",
};

const escape = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** Only what the user types is colored. Output is drawn as plain as it was printed. */
function markup(line) {
  const [, command, comment] = line.match(/^\$ (.*?)( +#.*)?$/) ?? [];
  if (!command) return escape(line);
  return [
    `<tspan fill="${COLORS.prompt}">$ </tspan>`,
    `<tspan fill="${COLORS.command}" font-weight="bold">${escape(command)}</tspan>`,
    comment ? `<tspan fill="${COLORS.comment}">${escape(comment)}</tspan>` : "",
  ].join("");
}

/** A line that starts with "$ " is a command. `description` is for screen readers. */
export function drawTerminal(lines, description) {
  const width = Math.ceil(Math.max(...lines.map((line) => line.length)) * CELL_WIDTH) + 2 * MARGIN;
  const height = TITLE_BAR + lines.length * LINE_HEIGHT + MARGIN;
  const buttons = [0, 1, 2].map(
    (i) => `<circle cx="${MARGIN + 5 + i * 18}" cy="15" r="5" fill="${COLORS.border}"/>`,
  );
  const rows = lines.map((line, i) => {
    const y = TITLE_BAR + (i + 1) * LINE_HEIGHT;
    return `<text x="${MARGIN}" y="${y}" xml:space="preserve">${markup(line)}</text>`;
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img">`,
    `<title>${escape(description)}</title>`,
    `<rect x="0.5" y="0.5" width="${width - 1}" height="${height - 1}" rx="8" fill="${COLORS.background}" stroke="${COLORS.border}"/>`,
    ...buttons,
    `<g font-family="${FONT}" font-size="${FONT_SIZE}" fill="${COLORS.output}">`,
    ...rows,
    "</g>",
    "</svg>",
    "",
  ].join("\n");
}

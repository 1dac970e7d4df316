import fs from "fs-extra";
import { PROJECT } from "../support/cli.ts";

export const PAGES = [
  "README.md",
  ...fs
    .readdirSync(`${PROJECT}/docs`)
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];

export const textOf = (page) => fs.readFileSync(`${PROJECT}/${page}`, "utf8");

export function blocksOf(page) {
  return [...textOf(page).matchAll(/^```(\S*)\n([^]*?)^```$/gm)].map(([, language, code]) => ({
    language,
    code,
  }));
}

/** The Osfile below a heading of the recipes. */
export function recipe(heading) {
  return textOf("docs/recipes.md")
    .split(`## ${heading}\n`)[1]
    .match(/```osfile\n([^]*?)```/)[1];
}

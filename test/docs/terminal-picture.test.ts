// docs/terminal.svg is drawn from a real run of the README's Osfile:
// `npx vitest run test/docs/terminal-picture -u` redraws it.
import fs from "fs-extra";
import { expect, test } from "vitest";
import { canRunAsOrdinary, ORDINARY, shell } from "../support/cli.ts";
import { isRoot } from "../support/machine.ts";
import { contents, giveAway, scratch } from "../support/scratch.ts";
import { blocksOf, textOf } from "./pages.ts";
import { drawTerminal } from "./terminal-picture.ts";

const [MAX_COLUMNS, MAX_LINES] = [90, 25];

const COMMANDS = [
  "osfile run --dry-run",
  "ulimit -f 1024   # allow no file over 1 MiB, so that the backup runs out of room",
  "osfile run",
  "echo */*         # the old log and both reports are back",
];

/** From the oldest to the newest. */
const FILES = {
  "logs/app.log.3": "Monday\n",
  "logs/app.log.2": "Tuesday\n",
  "logs/app.log.1": "Wednesday\n",
  "reports/jan.csv": "tea,12\n",
  "reports/feb.csv": "tea,15\n",
  "sent/": "",
  "shop.db": "x".repeat(2 * 2 ** 20),
};

/** Runs the commands in one shell, and returns what its terminal would show. */
function recordSession(user = {}) {
  const { code: Osfile } = blocksOf("README.md").find(({ language }) => language === "osfile");
  const dir = scratch({ ...FILES, Osfile });
  for (const [i, name] of Object.keys(FILES).entries()) {
    const time = new Date(Date.UTC(2024, 0, 1 + i));
    fs.utimesSync(`${dir}/${name}`, time, time);
  }
  if (user.uid) giveAway(dir);

  const before = contents(dir);
  const script = COMMANDS.flatMap((command) => [`echo '$ ${command}'`, command]);
  const { stdout } = shell(dir, ["exec 2>&1", ...script].join("\n"), user);
  expect(stdout).toContain("rolled back");
  expect(contents(dir)).toEqual(before);
  return stdout.trimEnd().split("\n");
}

test("the README's picture shows a real dry run and a real rollback", async () => {
  const lines = recordSession();
  expect(lines.length).toBeLessThanOrEqual(MAX_LINES);
  expect(lines.filter((line) => line.length > MAX_COLUMNS)).toEqual([]);

  const [, altText] = textOf("README.md").match(/!\[([^\]]+)\]\(docs\/terminal\.svg\)/);
  await expect(drawTerminal(lines, altText)).toMatchFileSnapshot("../../docs/terminal.svg");
});

test.runIf(isRoot && canRunAsOrdinary)("an ordinary user gets the same picture as root", () => {
  expect(recordSession(ORDINARY)).toEqual(recordSession());
});

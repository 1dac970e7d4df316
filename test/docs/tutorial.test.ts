import { expect, test } from "vitest";
import { CLI, osfile, runIn, shell } from "../support/cli.ts";
import { layExamples } from "../support/example-tree.ts";
import { succeeds } from "../support/machine.ts";
import { lay, scratch } from "../support/scratch.ts";
import { blocksOf, textOf } from "./pages.ts";

test("the tutorial shows what its commands print", () => {
  const dir = scratch();
  // A time zone in which it is about noon, so that the date does not change meanwhile.
  const env = {
    TZ: `Etc/GMT${(new Date().getUTCHours() - 12).toLocaleString("en", { signDisplay: "always" })}`,
  };
  const today = osfile(dir, "date", { env }).stdout.trim();
  const blocks = blocksOf("docs/tutorial.md");
  expect(blocks.filter(({ language }) => language === "console")).toHaveLength(5);
  for (const { language, code } of blocks) {
    if (language === "osfile") lay(dir, { Osfile: code });
    if (language !== "console") continue;
    const shown = code
      .match(/(?<=^\$ ).*/gm)
      .map((line) => `$ ${line}\n${shell(dir, `${line} 2>&1`, { env }).stdout}`);
    expect(shown.join("").replaceAll(today, "2026-01-31")).toBe(code);
  }
});

test.skipIf(!succeeds("systemd-analyze", "--version")).for(["docs/tutorial.md", "docs/recipes.md"])(
  "systemd accepts the units of %s",
  (page) => {
    const { code } = blocksOf(page).find(({ language }) => language === "ini");
    const [service, timer] = code
      .replace("/usr/local/bin/osfile", `"${process.execPath}" "${CLI}"`)
      .split(/^(?=# )/m);
    const dir = scratch({ "job.service": service, "job.timer": timer });
    const { code: status, stderr } = runIn(dir, "systemd-analyze", [
      "verify",
      "./job.service",
      "./job.timer",
    ]);
    expect([status, stderr.match(/.*job\.(service|timer).*/g)]).toEqual([0, null]);
  },
);

test("each line for those who come from other tools runs", () => {
  const lines = textOf("docs/from-other-tools.md").match(/(?<=\| `)osfile [^`]*/g);
  expect(lines.length).toBeGreaterThan(12);
  for (const line of lines)
    expect(shell(layExamples(scratch()), line), line).toMatchObject({ code: 0 });
});

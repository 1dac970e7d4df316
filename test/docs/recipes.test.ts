import fs from "fs-extra";
import { expect, test } from "vitest";
import { osfile, runIn } from "../support/cli.ts";
import { age } from "../support/random-tree.ts";
import { contents, lay, scratch } from "../support/scratch.ts";
import { blocksOf, recipe } from "./pages.ts";

const blocks = blocksOf("docs/recipes.md");
const [logs, cache, release, backup] = [
  "Log retention",
  "Cache clean-up",
  "A release switch by symlink",
  "A backup with checksums",
].map(recipe);

test("log retention", () => {
  const old = Object.fromEntries([1, 2, 3, 4, 5, 6].map((n) => [`var/log/app.log.${n}`, "x"]));
  const dir = scratch({
    Osfile: logs,
    ...old,
    "var/log/app.log": "x".repeat(2e6),
    "var/log/small.log": "s",
  });
  age(dir, Object.fromEntries(Object.keys(old).map((name, i) => [name, 40 + i])));
  expect(osfile(dir, "run").code).toBe(0);
  expect(fs.readdirSync(`${dir}/var/log`).join(" ")).toBe(
    "app.log app.log.1 app.log.2.gz app.log.3.gz app.log.4.gz app.log.5.gz small.log",
  );
});

test("cache clean-up", () => {
  const dir = scratch({
    Osfile: cache,
    "cache/a/old": "1",
    "cache/pinned/old": "1",
    "cache/older": "123",
    "cache/new": "123",
  });
  age(dir, { "cache/a/old": 20, "cache/pinned/old": 20, "cache/older": 2 });
  expect(osfile(dir, "run limit=4").code).toBe(0);
  expect(contents(`${dir}/cache`)).toEqual({ "pinned/old": "1", new: "123" });
});

test("a release switch", () => {
  const dir = scratch({ Osfile: release });
  for (const version of [1, 2, 3, 4]) {
    lay(dir, { "build/index.html": `v${version}` });
    expect(osfile(dir, `run version=${version}`).code).toBe(0);
  }
  fs.removeSync(`${dir}/build/index.html`);
  expect([osfile(dir, "run version=4").code, osfile(dir, "run version=5").code]).toEqual([1, 1]);
  expect([fs.readdirSync(`${dir}/releases`), contents(`${dir}/current/`)]).toEqual([
    ["2", "3", "4"],
    { "index.html": "v4" },
  ]);
});

test("a release switch keeps the release that it made, whatever its version and times", () => {
  const dir = scratch({ Osfile: release, "build/index.html": "page" });
  age(dir, { "build/index.html": -1 });
  for (const version of ["1.8", "1.9", "1.10", "1.11", "1.2"]) {
    expect(osfile(dir, `run version=${version}`).code).toBe(0);
    expect(contents(`${dir}/current/`)).toEqual({ "index.html": "page" });
  }
  expect(fs.readdirSync(`${dir}/releases`)).toEqual(["1.10", "1.11", "1.2", "1.9"]);
});

test("a backup with checksums", () => {
  const dir = scratch({
    Osfile: backup,
    "data/a b": "1",
    "data/sub/new\nline": "2",
  });
  for (let day = 1; day <= 8; day++) expect(osfile(dir, `run name=day${day}`).code).toBe(0);
  expect(fs.readdirSync(`${dir}/backups`).join(" ")).toMatch(
    /^day2 day2.sha256 day3 .* day8.sha256$/,
  );
  const verify = () => runIn(dir, "sha256sum", ["--check", "backups/day8.sha256"]);
  expect(verify().stdout.match(/: OK$/gm)).toHaveLength(2);
  lay(dir, { "backups/day8/a b": "spoilt" });
  expect(verify().code).toBe(1);
});

test.each(["cron", "ini", "json", "yaml"])("the command line of the %s example", (kind) => {
  const { code } = blocks.find(({ language }) => language === kind);
  const line = code
    .match(/(?<=osfile )[^"\n]*/g)
    .at(-1)
    .replace(/\{\{.*else '(.*)' \}\}/, "$1");
  const dir = scratch({ Osfile: "touch ran" });
  const { code: exitCode, stdout } = osfile(dir, line.replace("/srv/app", dir), {
    input: "touch ran",
  });
  expect([exitCode, fs.existsSync(`${dir}/ran`), stdout.includes('"change":')]).toEqual([
    0,
    true,
    kind === "yaml",
  ]);
});

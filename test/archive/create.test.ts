import fs from "fs-extra";
import { expect, test } from "vitest";
import { archive, list } from "../../src/archive/index.ts";
import { intercept } from "../../src/kernel/intercept.ts";
import { systemKernel } from "../../src/kernel/system.ts";
import { Os } from "../../src/os/os.ts";
import { shell } from "../support/cli.ts";
import { runSteps } from "../support/in-process.ts";
import { asOrdinaryUser } from "../support/machine.ts";
import { contents, giveAway, inScratch } from "../support/scratch.ts";

const FILES = {
  "site/index.html": "i",
  "site/css/a.css": "a",
  "site/css/a.map": "m",
  "site/.env": "e",
};
const namesIn = async (name) => (await list(name)).map(({ path }) => path).join(" ");

test.for([
  ["site --exclude '*.map' --exclude '.*'", "site site/css site/css/a.css site/index.html"],
  [". --from site --exclude '.*' --max-depth 1", "css index.html"],
  ["*.html css/*.css --from site --prefix v1/www", "v1/www/index.html v1/www/css/a.css"],
  ["site --name '*.css'", "site site/css site/css/a.css"],
  ["../site/.env --from site", "site/.env"],
  ["site/css/** site/css/a.css site/css", "site/css/a.css site/css/a.map site/css"],
])("archive a.tar %s", async ([words, names]) => {
  const dir = inScratch(FILES);
  expect(await runSteps(dir, `archive a.tar ${words}`, "-q")).toMatchObject({
    code: 0,
    stderr: "",
  });
  expect(await namesIn("a.tar")).toBe(names);
});

test("an absolute path is stored without its root", async () => {
  const dir = inScratch(FILES);
  await archive("a.zip", `${dir}/site/.env`);
  expect(await namesIn("a.zip")).toBe(`${dir.slice(1)}/site/.env`);
});

test("an archive is never stored in itself, nor replaced by an empty one", async () => {
  const dir = inScratch({ f: "x" });
  for (const _ of [1, 2]) await archive("a.tgz", ".");
  await expect(archive("a.tgz", "a.tgz")).rejects.toThrow("there is nothing to store");
  expect(await namesIn("a.tgz")).toBe("f");
  expect(shell(dir, "osfile archive - . --format tar > b.tar").code).toBe(0);
  expect(await namesIn("b.tar")).toBe("a.tgz f");
});

test("the old archive stays if a source is missing or unreadable, or two get one name", async () => {
  const files = { ...FILES, "a.tar": "old", ".env": "other" };
  const dir = giveAway(inScratch(files));
  await expect(archive("a.tar", ["site", "none"])).rejects.toThrow("lstat none: no such file");
  await expect(archive("a.tar", [".env", "../.env"], { from: "site" })).rejects.toThrow(
    "another file is stored as .env",
  );
  for (const closed of ["site/css/a.css", "site/css"]) {
    fs.chmodSync(closed, 0);
    await expect(asOrdinaryUser(() => archive("a.tar", "site"))).rejects.toThrow(
      `open ${closed}: permission denied`,
    );
    fs.chmodSync(closed, 0o700);
  }
  expect(contents(dir)).toEqual(files);
});

test("a file that grows is stored as it was, and one that shrinks fails the archive", async () => {
  inScratch({ log: "12345" });
  const changing = (change) =>
    new Os(
      intercept(systemKernel(), (name, args, call) => {
        if (name === "read") change();
        return call(...args);
      }),
    );
  const notices = [];
  await archive("a.tar", "log", {
    os: changing(() => fs.appendFileSync("log", "6")),
    onNotice: (text) => notices.push(text),
  });
  expect(notices).toEqual(["log changed while it was being read"]);
  await expect(
    archive("a.tar", "log", { os: changing(() => fs.truncateSync("log", 2)) }),
  ).rejects.toThrow("it shrank");
  expect(await list("a.tar")).toMatchObject([{ path: "log", size: 5 }]);
});

test("a signal stops it, and leaves no file", async () => {
  const dir = inScratch({ big: "" });
  fs.truncateSync("big", 2 ** 36);
  const stop = new AbortController();
  await expect(
    archive("a.tgz", "big", { signal: stop.signal, onProgress: () => stop.abort() }),
  ).rejects.toThrow("aborted");
  expect(fs.readdirSync(dir)).toEqual(["big"]);
});

test("a failure removes the directories that were created for the archive", async () => {
  const dir = inScratch(FILES);
  fs.mkdirSync("old");
  const packing = archive("old/new/er/a.tar", "site", { parents: true, name: "none" });
  await expect(packing).rejects.toThrow("there is nothing to store");
  expect(fs.readdirSync(`${dir}/old`)).toEqual([]);
});

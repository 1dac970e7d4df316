// The folder in which every example of the command table and of the docs can run.
import { gzipSync } from "node:zlib";
import fs from "fs-extra";
import { parseOsfile } from "../../src/task/parse.ts";
import { readSource } from "../../src/values/text.ts";
import { PROJECT } from "./cli.ts";
import { age } from "./random-tree.ts";
import { sampleArchive } from "./sample-archive.ts";
import { lay } from "./scratch.ts";

export function layExamples(dir) {
  fs.ensureDirSync(dir);
  lay(dir, {
    Osfile: fs.readFileSync(`${PROJECT}/tmp-fixtures/sample/Osfile`),
    "notes.txt": "first line\nsecond line\n",
    "app.env": "port=80\n",
    "package.json": '{\n  "version": "1.0.0",\n  "scripts": {}\n}\n',
    "dump.sql.gz": gzipSync("select 1;\n"),
    "site.tar.gz": sampleArchive({ "site/": "", "site/index.html": "hello" }),
    "logs/app.log": "now\n",
    "logs/app.log.1": "before\n",
    "logs/old/x": "x",
    "reports/january.csv": "1\n",
    "releases/v1/app": "1",
    "releases/v2/app": "2",
    "build/out": "o",
    "backup/": "",
    "tests/a.osfile": "echo",
    current: "-> releases/v1",
  });
  // Whole seconds, which the portable back end can put back exactly.
  const now = Math.floor(Date.now() / 1000);
  for (const name of fs.readdirSync(dir, { recursive: true }))
    fs.lutimesSync(`${dir}/${name}`, now, now);
  age(dir, { "logs/app.log.1": 40 });
  return dir;
}

/** The words of an example, without their quotes. */
export const wordsOfExample = (line) =>
  parseOsfile(readSource("example", line))
    .tasks.get("default")
    .body[0].words.map(({ parts }) => parts.map(({ text }) => text).join(""));

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import fs from "fs-extra";
import { goPeer, node, osfile, peakMemory, PROJECT, race, run } from "./measure.js";

const LINES = 6_000_000;

const scanning = (body, after) => `
  const { open } = require("${PROJECT}/dist/os.js"), { newScanner } = require("${PROJECT}/dist/bufio.js");
  const scanner = newScanner(open("lines"));
  let count = 0, last, hash = ${body.includes("hash") ? 'require("crypto").createHash("sha1")' : "null"};
  while (scanner.scan()) { ${body} }
  if (scanner.err()) throw scanner.err();
  console.log(${after});`;

const READLINE = `
  let count = 0, last;
  require("readline").createInterface({ input: require("fs").createReadStream("lines"), crlfDelay: Infinity })
    .on("line", (line) => { last = line; count++; }).on("close", () => console.log(count, last));`;

export function* lines(dir) {
  const go = goPeer(dir);
  for (const [kind, words] of [
    ["ASCII", "request served from the cache"],
    ["non-ASCII", "Größe geändert: 東京 ✓"],
  ]) {
    const line = (i) =>
      `2024-05-01T12:00:00Z worker-${i % 97} ${words} id=${i} ${"x".repeat(i % 7)}`;
    const hash = createHash("sha1");
    fs.writeFileSync(`${dir}/lines`, "");
    for (let start = 0; start < LINES; start += 100_000) {
      const text = Array.from({ length: 100_000 }, (_, i) => `${line(start + i)}\n`).join("");
      hash.update(text);
      fs.appendFileSync(`${dir}/lines`, text);
    }
    const decoded = run(
      dir,
      node(scanning('hash.update(scanner.text() + "\\n");', 'hash.digest("hex")')),
    );
    assert.equal(decoded.trim(), hash.digest("hex"), "every line is decoded correctly");
    const times = race(dir, {
      contenders: {
        osfile: node(scanning("last = scanner.text(); count++;", "count, last")),
        Go: [go, "lines", "lines"],
        readline: node(READLINE),
      },
      check: (output) =>
        assert.equal(String(Buffer.from(output, "latin1")), `${LINES} ${line(LINES - 1)}\n`),
    });
    yield {
      work: `Scan 6 million ${kind} lines, ${Math.round(fs.statSync(`${dir}/lines`).size / 1e6)} MB`,
      times,
    };
  }
}

export function* streamMemory(dir) {
  const size = 4 * 2 ** 30 + 5;
  const piped = (after) =>
    `yes 0123456789 | head -c ${size} | "$@" ${after}; test "\${PIPESTATUS[2]}" = 0`;
  const hasSize = (name, expected = size) =>
    assert.equal(fs.statSync(`${dir}/${name}`).size, expected);
  const peaks = { write: peakMemory(dir, osfile("write", "big"), piped("")) };
  hasSize("big");
  peaks.read = peakMemory(dir, osfile("read", "big"), '"$@" | cmp - big');
  peaks["read --lines"] = peakMemory(
    dir,
    osfile("read", "big", "--lines"),
    `"$@" | cmp -n ${size} - big`,
  );
  peaks.hash = peakMemory(
    dir,
    osfile("hash", "big", "--algorithm", "sha1"),
    '"$@" | sha1sum --check',
  );
  peaks.copy = peakMemory(dir, osfile("copy", "big", "other"), '"$@" && cmp big other && rm other');
  assert.equal(
    run(dir, osfile("read", "big", "--offset", "4G")),
    run(dir, ["tail", "-c", "5", "big"]),
  );
  peaks.append = peakMemory(dir, osfile("append", "big"), piped(""));
  hasSize("big", 2 * size);
  yield {
    work: "Peak memory, 4 GiB passed through",
    figure: Object.entries(peaks)
      .map(([name, mb]) => `\`${name}\` ${mb.toFixed(0)} MB`)
      .join(", "),
  };
}

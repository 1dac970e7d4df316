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

/** Prints the 99th percentile of a 1 ms timer's period, and the share of a core that the wait takes. */
const idling = (count) => `
  const os = require("${PROJECT}/dist/os.js");
  for (let i = 0; i < ${count}; i++) os.toReadable(os.openFile("fifo" + i, os.O_RDWR)).resume();
  const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  wait(300).then(async () => {
    const before = process.cpuUsage();
    await wait(1000);
    const { user, system } = process.cpuUsage(before), periods = [];
    for (let i = 0; i < 1000; i++) {
      const start = performance.now();
      await wait(1);
      periods.push(performance.now() - start);
    }
    console.log(periods.sort((a, b) => a - b)[989], (user + system) / 1e4);
    process.exit();
  });`;

export function* idlePipes(dir) {
  run(dir, ["mkfifo", ...Array.from({ length: 1000 }, (_, i) => `fifo${i}`)]);
  for (const kernel of ["linux", "portable"]) {
    const figures = [0, 10, 1000].map((count) => {
      const output = run(dir, ["env", `OSFILE_KERNEL=${kernel}`, ...node(idling(count))]);
      const [ms, load] = output.split(" ").map(Number);
      return `${count} pipes: ${ms.toFixed(1)} ms, ${load.toFixed(0)}% of a core`;
    });
    yield {
      work: `A 1 ms timer beside idle pipes, 99th percentile, ${kernel} back end`,
      figure: figures.join("; "),
    };
  }
}

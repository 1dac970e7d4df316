import { describe, expect, test } from "vitest";
import * as bufio from "../../src/bufio/index.ts";
import { readFull } from "../../src/io/index.ts";
import { decode, encode } from "../../src/base/utf8.ts";
import { random } from "../support/random.ts";
import { sweep } from "../support/sweep.ts";
import { askGo, disagreements, hasGo } from "./go.ts";

const hex = (bytes) => Buffer.from(bytes).toString("hex");
const unhex = (text) => Buffer.from(text, "hex");
const PIECES = [
  ...[
    "a",
    "bc",
    "word",
    " ",
    "\n",
    "\n",
    "\r\n",
    "\r",
    "\t",
    ",",
    "é",
    "€",
    "😀",
    "\u00a0",
    "\u0085",
    "\u2003",
    "\u3000",
    "\ufeff",
    "\u200b",
    "\ufffd",
    "\0",
  ].map(hex),
  "ff",
  "c3",
  "e282",
  "eda080",
  "c080",
  "f4908080",
];

function cases(count, make) {
  return Array.from({ length: count }, (_, seed) => {
    const source = random(seed);
    const data = (most) => source.times(source.below(most), () => source.pick(PIECES)).join("");
    return make({
      ...source,
      data,
      trickle: (mayFail) => [
        data(60),
        source.pick([1, 1, 2, 3, 7, 1000]),
        mayFail && source.chance(0.2),
      ],
    });
  });
}

function trickle(data, step, fails) {
  let rest = unhex(data);
  return {
    read(buffer) {
      if (rest.length === 0 && fails) throw new Error("broken");
      const count = rest.copy(buffer, 0, 0, step);
      rest = rest.subarray(count);
      return count || null;
    },
  };
}

function spell(call) {
  try {
    const value = call();
    return value === null
      ? "end"
      : value instanceof Uint8Array
        ? hex(value)
        : String(value ?? "ok");
  } catch (error) {
    return `error: ${error.message}`;
  }
}

function agree(kind, all, run) {
  expect(disagreements(all, askGo(kind, all), all.map(run)).slice(0, 3)).toEqual([]);
}

describe.skipIf(!hasGo)("agreement with Go's bufio", () => {
  test("Reader", () => {
    const all = cases(sweep(3000), ({ pick, times, trickle }) => {
      const size = () => pick([0, 1, 2, 5, 16, 17, 40]);
      const delimiter = () => pick([10, 44, 0xff]);
      const calls = [
        () => ["peek", size() - 1],
        () => ["discard", size() - 1],
        () => ["read", size() + 1],
        () => ["readFull", size()],
        () => ["readByte"],
        () => ["unreadByte"],
        () => ["readRune"],
        () => ["readRune"],
        () => ["unreadRune"],
        () => ["readSlice", delimiter()],
        () => ["readLine"],
        () => ["readBytes", delimiter()],
        () => ["readString", delimiter()],
        () => ["reset", ...trickle()],
      ];
      return [[...trickle(), pick([16, 20, 64])], ...times(30, () => pick(calls)())];
    });
    agree("reader", all, ([setup, ...calls]) => {
      const reader = bufio.newReaderSize(trickle(...setup), setup[3]);
      const into = (size, read) => {
        const buffer = Buffer.alloc(size);
        const count = read(buffer);
        return count === null ? null : buffer.subarray(0, count);
      };
      const spelt = (value, spelling) => value && spelling(value);
      const adapted = {
        read: (size) => into(size, (buffer) => reader.read(buffer)),
        readFull: (size) => into(size, (buffer) => readFull(reader, buffer)),
        readRune: () => spelt(reader.readRune(), ({ rune, size }) => `${rune} ${size}`),
        readLine: () =>
          spelt(reader.readLine(), ({ line, isPrefix }) => `${hex(line)} ${isPrefix}`),
        readString: (delimiter) => spelt(reader.readString(delimiter), encode),
        reset: (...source) => reader.reset(trickle(...source)),
        readSlice(delimiter) {
          try {
            return reader.readSlice(delimiter);
          } catch (error) {
            // Go hands the full buffer over with the error; osfile leaves it to be read.
            reader.read(Buffer.alloc(reader.buffered()));
            throw error;
          }
        },
      };
      return calls.map(
        ([name, ...args]) =>
          `${spell(() => (adapted[name] ?? reader[name]).apply(reader, args))} ${reader.buffered()}`,
      );
    });
  });

  test("Writer", () => {
    const all = cases(sweep(3000), ({ pick, times, data, chance }) => {
      const calls = [
        () => ["write", data(12)],
        () => ["writeString", data(12)],
        () => ["writeString", data(3)],
        () => ["writeByte", pick([0, 65, 255])],
        () => ["writeRune", pick([65, 0xe9, 0x20ac, 0x1f600, 0xd800, 0x110000, -1])],
        () => [chance(0.2) ? "reset" : "flush"],
      ];
      return [
        [pick([10, 60, 1000, 1000]), pick([1, 3, 4, 16, 64])],
        ...times(20, () => pick(calls)()),
      ];
    });
    agree("writer", all, ([[space, size], ...calls]) => {
      let room = space;
      const writes = [];
      const disk = {
        write(data) {
          const written = Math.min(room, data.length);
          room -= written;
          writes.push(hex(data.subarray(0, written)));
          if (written < data.length) throw Object.assign(new Error("full"), { written });
          return written;
        },
      };
      const writer = bufio.newWriterSize(disk, size);
      const argument = (name, value) =>
        ({ write: unhex, writeString: () => decode(unhex(value)), reset: () => disk })[name]?.(
          value,
        ) ?? value;
      return [
        ...calls.map(
          ([name, value]) =>
            `${spell(() => writer[name](argument(name, value)))} ${writer.available()}`,
        ),
        ...writes,
      ];
    });
  });

  test("Scanner", () => {
    const all = cases(sweep(6000), ({ pick, chance, trickle }) => [
      [
        ...trickle(true),
        pick(["scanLines", "scanLines", "scanWords", "scanRunes", "scanBytes", "commas"]),
        chance(0.5) ? null : pick([0, 2, 8]),
        pick([4, 10, 30]),
      ],
    ]);
    // Go's default limit, on either side of it.
    for (const length of [65534, 65535, 65536]) {
      for (const end of ["", "0a", "0d0a62"])
        all.push([[`610a${"61".repeat(length)}${end}`, 5000, false, "scanLines", null]]);
    }
    const commas = (data, atEOF) => {
      const at = data.indexOf(",");
      if (at < 0) return atEOF ? [0, data, bufio.ErrFinalToken] : [0, null];
      if (data[0] === 9) throw new Error("tab");
      return data[0] === 97
        ? [0, data.subarray(0, at), bufio.ErrFinalToken]
        : [at + 1, data.subarray(0, at)];
    };
    agree("scanner", all, ([[data, step, fails, split, size, max]]) => {
      const scanner = bufio.newScanner(trickle(data, step, fails));
      scanner.split(bufio[split] ?? commas);
      if (size !== null) scanner.buffer(Buffer.alloc(size), max);
      const tokens = [];
      const ending = spell(() => {
        for (const text of scanner)
          tokens.push(
            text === decode(scanner.bytes()) ? hex(encode(text)) : "text and bytes differ",
          );
      });
      return [...tokens, ending];
    });
  });
});

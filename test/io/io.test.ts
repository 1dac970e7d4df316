import { expect, test } from "vitest";
import { newReader } from "../../src/bufio/index.ts";
import * as io from "../../src/io/index.ts";
import { errno } from "../../src/kernel/errno.ts";
import { systemKernel } from "../../src/kernel/system.ts";
import { Os } from "../../src/os/os.ts";
import { isPortable } from "../support/machine.ts";
import { contents, inScratch } from "../support/scratch.ts";

const kernel = systemKernel();
const all = (reader) => String(io.readAll(reader));

function copyBetweenFiles(overrides) {
  inScratch({ a: "0123456789" });
  const os = new Os({ ...kernel, ...overrides });
  using from = os.open("a");
  using to = os.create("b");
  from.seek(1);
  return [io.copyN(to, from, 3), io.copy(to, from), io.copyN(to, from, 3), contents(".").b];
}

test.skipIf(isPortable)("a copy between two files stays in the kernel", () => {
  const write = () => expect.unreachable("the bytes came through memory");
  expect(copyBetweenFiles({ write })).toEqual([3, 6, 0, "123456789"]);
});

test.each([
  [
    "is refused",
    () => {
      throw errno("EXDEV");
    },
  ],
  ["copies nothing", () => 0],
])("a copy falls back where copy_file_range %s", (_, copyFileRange) => {
  expect(copyBetweenFiles({ copyFileRange })).toEqual([3, 6, 0, "123456789"]);
});

test("readers combine", () => {
  const [seen, left, right] = [new io.ByteBuffer(), new io.ByteBuffer("<"), new io.ByteBuffer()];
  const joined = io.multiReader(
    io.stringReader("é"),
    io.stringReader(""),
    io.limitReader(io.bytesReader(Uint8Array.of(65, 66, 67)), 2),
  );
  expect(
    io.copyBuffer(
      io.multiWriter(left, right, io.discard),
      io.teeReader(joined, seen),
      Buffer.alloc(1),
    ),
  ).toBe(4);
  expect([seen, left, right].map(String)).toEqual(["éAB", "<éAB", "éAB"]);
});

test("a section has an offset of its own", () => {
  const section = io.sectionReader(io.stringReader("0123456789"), 2, 5);
  expect([section.seek(-2, io.SeekEnd), all(section), section.seek(0), all(section)]).toEqual([
    3,
    "56",
    0,
    "23456",
  ]);
  expect(section.readAt(Buffer.alloc(9), 4)).toBe(1);
  expect(() => section.seek(-1)).toThrow("Seek: invalid offset");
  expect(all(io.sectionReader(io.stringReader("abc"), 1, 99))).toBe("bc");
});

test("a buffer grows, and empties as it is read", () => {
  const buffer = new io.ByteBuffer();
  for (let i = 0; i < 1000; i++) io.writeString(buffer, "ab");
  expect([
    io.copyN(io.discard, buffer, 1997),
    buffer.length,
    all(buffer),
    buffer.read(Buffer.alloc(1)),
  ]).toEqual([1997, 3, "bab", null]);
});

test("readers and writers that break their contract are errors, not loops or losses", () => {
  expect(() => io.copy({ write: () => 1 }, io.stringReader("ab"))).toThrow(io.ErrShortWrite);
  expect(() => io.readFull({ read: () => 0 }, Buffer.alloc(1))).toThrow(io.ErrNoProgress);
  expect(() => io.readAtLeast(io.stringReader("abc"), Buffer.alloc(1), 2)).toThrow(
    io.ErrShortBuffer,
  );
});

test("a buffered reader gives what it had before it throws its source's error", () => {
  const reader = newReader(
    io.multiReader(io.stringReader("one\ntw"), {
      read: () => {
        throw new Error("broken");
      },
    }),
  );
  expect([reader.readString("\n"), reader.readString("\n")]).toEqual(["one\n", "tw"]);
  expect(() => reader.readString("\n")).toThrow("broken");
});

// The counts that readers and writers return, and those that come with an error.
import { expect, test } from "vitest";
import * as bufio from "../../src/bufio/index.ts";
import * as io from "../../src/io/index.ts";
import * as os from "../../src/os/index.ts";
import { contents, scratch } from "../support/scratch.ts";

const failing = {
  read: () => {
    throw new Error("broken");
  },
};
const twoThenError = () => io.multiReader(io.stringReader("ab"), failing);

test("a read that ends early says how much it got", () => {
  expect.assertions(2);
  try {
    io.readFull(io.stringReader("ab"), Buffer.alloc(4));
  } catch (error) {
    expect(error).toBe(io.ErrUnexpectedEOF);
    expect(error.count).toBe(2);
  }
});

test.for([
  (reader) => io.readFull(reader, Buffer.alloc(4)),
  (reader) => io.copy(io.discard, reader),
  (reader) => io.copy(bufio.newWriter(io.discard), reader),
])("another error has the count too: %s", (action) => {
  expect(() => action(twoThenError())).toThrow(
    expect.objectContaining({ message: "broken", count: 2 }),
  );
});

test.for([-1, 1e9, 0.5, undefined])("a reader that returns %s is an error", (count) => {
  const bad = { read: () => count };
  const buffer = Buffer.alloc(4);
  for (const action of [
    () => io.readAll(bad),
    () => io.readFull(bad, buffer),
    () => io.copy(io.discard, bad),
    () => io.limitReader(bad, 9).read(buffer),
    () => io.teeReader(bad, io.discard).read(buffer),
    () => bufio.newReader(bad).read(buffer),
    () => bufio.newReader(bad).readString("\n"),
    () => bufio.newWriter(io.discard).readFrom(bad),
  ])
    expect(action).toThrow(io.ErrInvalidRead);
  expect(() => [...bufio.newScanner(bad)]).toThrow(bufio.ErrBadReadCount);
});

test.for([-1, 3])("a writer that returns %i for 2 bytes is an error", (count) => {
  const bad = { write: () => count };
  const buffered = bufio.newWriter(bad);
  buffered.write("ab");
  expect(() => buffered.flush()).toThrow("invalid write result");
  expect(() => io.copy(bad, io.stringReader("ab"))).toThrow("invalid write result");
  expect(() => io.multiWriter(bad).write(Buffer.from("ab"))).toThrow("invalid write result");
});

test("a bufio Writer reads from a reader, and gives up on one that returns nothing", () => {
  const target = new io.ByteBuffer();
  const writer = bufio.newWriterSize(target, 4);
  expect([writer.readFrom(io.stringReader("abcdef")), String(target), writer.buffered()]).toEqual([
    6,
    "abcd",
    2,
  ]);
  expect(() => io.copy(writer, { read: () => 0 })).toThrow("multiple Read calls return no data");
});

test("an offsetWriter counts from its start, and leaves the file's offset", () => {
  const dir = scratch({ f: "0123456789" });
  const file = os.openFile(`${dir}/f`, os.O_RDWR);
  const writer = io.offsetWriter(file, 2);
  writer.write("ab");
  expect(writer.seek(1, io.SeekCurrent)).toBe(3);
  const buffered = bufio.newWriter(writer);
  io.copy(buffered, io.stringReader("c"));
  buffered.flush();
  writer.writeAt("d", 6);
  expect(() => writer.seek(0, io.SeekEnd)).toThrow("invalid whence");
  expect(() => writer.seek(-1)).toThrow("invalid offset");
  expect([contents(dir).f, file.seek(0, io.SeekCurrent)]).toEqual(["01ab4c67d9", 0]);
  file.close();
});

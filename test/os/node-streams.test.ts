import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { setImmediate as turn } from "node:timers/promises";
import { expect, test } from "vitest";
import * as os from "../../src/os/index.ts";
import { scratch } from "../support/scratch.ts";

/** Both ends of a FIFO, as blocking descriptors. */
function fifo() {
  const path = `${scratch()}/fifo`;
  execFileSync("mkfifo", [path]);
  const both = os.openFile(path, os.O_RDWR);
  const ends = [os.open(path), os.openFile(path, os.O_WRONLY)];
  both.close();
  return ends;
}

// In each of these, one blocking call would hang the only thread that can end the wait.
test("one thread can feed and drain a pipe, with chunks larger than the pipe", async () => {
  const [reader, writer] = fifo();
  const data = randomBytes(3_000_000);
  const [got] = await Promise.all([
    buffer(os.toReadable(reader)),
    pipeline(Readable.from([data]), os.toWritable(writer)),
  ]);
  expect([got.equals(data), reader.fd(), writer.fd()]).toEqual([true, -1, -1]);
});

test("of many idle pipes, the one that gets data is read", async () => {
  const pipes = Array.from({ length: 20 }, fifo);
  const results = pipes.map(([reader]) => buffer(os.toReadable(reader)));
  await turn();
  for (const [i, [, writer]] of [...pipes.entries()].reverse()) {
    writer.write(`pipe ${i}`);
    writer.close();
    expect(String(await results[i])).toBe(`pipe ${i}`);
  }
});

test("a signal ends the wait of a reader, and a later read loses nothing", async () => {
  const [reader, writer] = fifo();
  const stop = new AbortController();
  const stream = os.toReadable(reader, { signal: stop.signal, autoClose: false }).resume();
  for (let i = 0; i < 3; i++) await turn();
  stop.abort();
  expect((await once(stream, "error"))[0].name).toBe("AbortError");
  writer.write("later");
  writer.close();
  expect(String(await buffer(os.toReadable(reader)))).toBe("later");
});

test("a signal ends the wait of a writer, and a reader that leaves is an error", async () => {
  const [reader, writer] = fifo();
  const stop = new AbortController();
  const stream = os.toWritable(writer, { signal: stop.signal, autoClose: false });
  stream.write(Buffer.alloc(1_000_000));
  for (let i = 0; i < 3; i++) await turn();
  stop.abort();
  expect((await once(stream, "error"))[0].name).toBe("AbortError");
  const second = pipeline(Readable.from(["more"]), os.toWritable(writer));
  await turn();
  reader.close();
  await expect(second).rejects.toMatchObject({ code: "EPIPE" });
});

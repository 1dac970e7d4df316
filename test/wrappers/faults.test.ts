import { expect, test } from "vitest";
import { faultyKernel } from "../support/faulty-kernel.ts";
import { Os } from "../../src/os/os.ts";
import { contents, inScratch } from "../support/scratch.ts";

function withFault(fault) {
  const kernel = faultyKernel();
  return { dir: inScratch(), os: new Os(kernel), record: kernel.inject(fault) };
}

test("a given call on a given path fails, until the fault is removed", () => {
  const { os, record } = withFault({ call: "write", path: "b", code: "ENOSPC" });
  os.writeFile("ab", "x");
  expect(() => os.writeFile("b", "x")).toThrow("write b: no space left on device");
  record.remove();
  os.writeFile("b", "x");
  expect(record.hits).toBe(1);
});

test("only the nth call fails, and is not made", () => {
  const { os, dir } = withFault({ nth: 2 });
  os.mkdir("a");
  expect(() => os.mkdir("b")).toThrow("mkdir b: input/output error");
  os.mkdir("c");
  expect(contents(dir)).toEqual({ "a/": "", "c/": "" });
});

test("a short write is finished", () => {
  const { os, dir, record } = withFault({ bytes: 2 });
  os.writeFile("f", "hello");
  expect([contents(dir), record.hits]).toEqual([{ f: "hello" }, 3]);
});

test("a write that is cut short and then fails says how far it got", () => {
  const { os, dir } = withFault({ bytes: 2, code: "ENOSPC" });
  expect(() => os.writeFile("f", "hello")).toThrow(
    expect.objectContaining({ code: "ENOSPC", written: 2 }),
  );
  expect(contents(dir)).toEqual({ f: "he" });
});

test.each([
  { call: "wirte" },
  { code: "ENOPE" },
  { nth: 0 },
  { op: "rename" },
  { path: "*.log" },
  { call: "read", bytes: 1 },
])("%j is refused", (fault) => {
  expect(() => withFault(fault)).toThrow(RangeError);
});

import fs from "fs-extra";
import { expect, test } from "vitest";
import { osfile, runSteps } from "../support/in-process.ts";
import { describeTree } from "../support/random-tree.ts";
import { contents, inScratch, modeOf } from "../support/scratch.ts";

const SAVED_AS = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a mark": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-8 with a stray byte": (text) => Buffer.concat([Buffer.from(text), Buffer.of(0xff)]),
  "UTF-16LE": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "UTF-16 without a mark": (text) => Buffer.from(text, "utf16le"),
  "windows-1252": (text) => Buffer.from(text.replaceAll("€", "\x80"), "latin1"),
  CRLF: (text) => Buffer.from(text.replaceAll("\n", "\r\n")),
};

async function replaced(content, ...words) {
  const dir = inScratch({ f: content });
  const { code, stderr } = await osfile(dir, ["replace", ...words, "f"]);
  expect(code, stderr).toBe(0);
  return fs.readFileSync("f");
}

test.for(Object.keys(SAVED_AS))("a file in %s stays so", async (name) => {
  const save = SAVED_AS[name];
  const old = save("a=1\nné=café\nz=€\n");
  expect(await replaced(old, "café\nz", "thé €\n\ny")).toEqual(save("a=1\nné=thé €\n\ny=€\n"));
  expect(await replaced(old, "^(a)=.*$", "$1=2", "--match")).toEqual(save("a=2\nné=café\nz=€\n"));
});

test.for([
  ["a.b $1", ["a.b", "$1 $& \\1"], "$1 $& \\1 $1"],
  ["a\nb\n", ["^", "# ", "--match"], "# a\n# b\n"],
  ["a\r\n\r\nb\nc\r\n", ["^$", "-", "--match"], "a\r\n-\r\nb\nc\r\n"],
  ["x\r\nx\nx", ["x", "1\n2"], "1\r\n2\r\n1\n2\n1\n2"],
  ["a\r\nb\r\n", ["\r\n", "\n"], "a\nb\n"],
  ["a\r\nb\r\n", ["\\r$", "", "--match"], "a\nb\n"],
  ["one\ntwo\r\n3\n", ["one([^]*)", "1$1", "--match"], "1\ntwo\r\n3\n"],
  ["v1", ["(?<v>v)(\\d)", "${v}$20$$$&$<v>", "--match"], "v10$v1v"],
  ["a-😀", ["\\-", "+", "--match"], "a+😀"],
  ["a-😀b", ["\\-(.)", "[$1]", "--match"], "a[😀]b"],
  ["😀💩", ["[^\\w-.]", "$&,", "--match"], "😀,💩,"],
  ["😀b", ["\\-*", "|", "--match"], "|😀|b|"],
  ["😀b", ["(.)\\-?b", "$1!", "--match"], "😀!"],
])("in %j, replace %j", async ([before, words, after]) => {
  expect(String(await replaced(before, ...words))).toBe(after);
});

test("a code page can be named, and a character that it lacks changes nothing", async () => {
  const russian = Buffer.of(0xe4, 0xe0, 0x20, 0x31);
  expect(await replaced(russian, "да", "нет", "--encoding", "cp1251")).toEqual(
    Buffer.of(0xed, 0xe5, 0xf2, 0x20, 0x31),
  );
  const dir = inScratch({ f: russian });
  expect((await osfile(dir, "replace 1 нет f")).stderr).toContain(
    'it is read as windows-1252, which has no "н"',
  );
  expect([fs.readdirSync(dir), fs.readFileSync("f")]).toEqual([["f"], russian]);
});

test("a large file is edited in pieces, whatever the length of its lines", async () => {
  const text = (word) => `${`${word} é\r\n`.repeat(300_000)}${"x".repeat(3_000_000)}${word}`;
  expect((await replaced(text("old"), "old", "newer")).equals(Buffer.from(text("newer")))).toBe(
    true,
  );
});

test("in a tree, each text file with a match is edited once, and nothing else is touched", async () => {
  const untouched = {
    "d/none": "b",
    "d/bin": "a\0",
    "d/.git/config": "a",
    "d/out": "-> ../outside",
    outside: "a",
  };
  const dir = inScratch({ ...untouched, "d/sub/f": "a a" });
  fs.chmodSync("d/sub/f", 0o751);
  const others = () => describeTree(dir).filter((line) => !line.startsWith("./d/sub"));
  const before = others();
  expect(await runSteps(dir, "replace a aa d d/sub d/sub/f", "-q")).toMatchObject({
    code: 0,
    stderr: "",
  });
  expect(contents(dir)).toEqual({ ...untouched, "d/sub/f": "aa aa" });
  expect(others()).toEqual(before);
  expect(modeOf("d/sub/f")).toBe(0o751);
});

test.for([
  [["x", "y", "f"], 1, 'nothing matches "x"'],
  [["x", "y", "f", "--optional"], 0, ""],
  [["a", "a", "f"], 0, ""],
  [["", "y", "f"], 2, "OLD is empty"],
  [["(", "y", "f", "--match"], 2, "is not a regular expression"],
  [["(a)", "$2", "f", "--match"], 2, "OLD has no group for $2"],
])("replace %j exits with %i and changes nothing", async ([words, code, message]) => {
  const dir = inScratch({ f: "a" });
  const before = describeTree(dir);
  expect(await osfile(dir, ["replace", ...words])).toMatchObject({
    code,
    stderr: expect.stringContaining(message),
  });
  expect(describeTree(dir)).toEqual(before);
});

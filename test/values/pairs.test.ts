import dotenv from "dotenv";
import { expect, test } from "vitest";
import { parsePairs } from "../../src/values/pairs.ts";
import { readSource } from "../../src/values/text.ts";

const parse = (text, separator) =>
  Object.fromEntries(parsePairs(readSource("vars", text), separator));

test.each([
  [
    "a=1\n\n# note\nexport b = two words # why\nc=\nd=x=y#z,w\na=2",
    { a: "2", b: "two words", c: "", d: "x=y#z,w" },
  ],
  ['{a="x, y", b=2}', { a: "x, y", b: "2" }],
  ["{\n  a = 1,\n  b=\n}\nc={x}", { a: "1", b: "", c: "{x}" }],
  [String.raw`a="q\"\n\d # x" b='\n', "c d"=007`, { a: 'q"\n\\d # x', b: "\\n", "c d": "007" }],
  ["export=1\nb=it's\nc=#fff\nd= # none", { export: "1", b: "it's", c: "#fff", d: "" }],
  ["a=1;b=x,y;\nc=3", { a: "1", b: "x,y", c: "3" }, ";"],
  ["a=1 b= c='x y'", { a: "1", b: "", c: "x y" }, " "],
  ["# a=b\nmodel name\t: x: y=z", { "model name": "x: y=z" }, ":"],
])("%j", (text, pairs, separator) => {
  expect(parse(text, separator)).toEqual(pairs);
});

test.each([
  ["a=1\nnonsense", "vars:2:1: this is not a key=value pair"],
  ["=1", "vars:1:1: this is not"],
  ["two words=1", "vars:1:1: this is not"],
  ["{a=1, b}", "vars:1:7: this is not"],
  ['\na="open\nb="x"', "vars:2:3: this quote is closed only on a later line"],
  ['\na="open\nb=1', 'vars:2:3: this " is never closed'],
  ['a="x"y', "vars:1:6: text follows the closing quote"],
  ["{a=1\nb=2", "vars:1:1: this { is never closed"],
  ["a=“x”", "vars:1:3: a typographic quote"],
])("%j is refused", (text, message) => {
  expect(() => parse(text)).toThrow(message);
});

test.each([
  'KEY="-----BEGIN-----\nline\n-----END-----"\nNEXT=1',
  "A='one\r\ntwo' # note\r\nB=`it's \"both\"\nkinds`",
  'export A = "x\\ny"\nB: plain\n  C.d-e=\nD=""',
  'A={"b": "c"}\nB="{"b": "c"}"\nC="x"#note\nD=${E}/f',
])("%j is read as dotenv reads it", (text) => {
  expect(parse(text)).toEqual(dotenv.parse(text));
});

import fc from "fast-check";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { inSlices } from "../../src/base/work.ts";
import { JsonDocument } from "../../src/text/json-document.ts";
import { osfile } from "../support/in-process.ts";
import { inScratch } from "../support/scratch.ts";
import { sweep } from "../support/sweep.ts";

test.for([
  [
    '{\n  "a": [1,2], // kept\n  "b": 1.0\n}\n',
    "--set c=x",
    '{\n  "a": [1,2], // kept\n  "b": 1.0,\n  "c": "x"\n}\n',
  ],
  [
    '{\r\n\t"a" : 1 // one\r\n}',
    "--set b.c=x",
    '{\r\n\t"a" : 1, // one\r\n\t"b" : {\r\n\t\t"c": "x"\r\n\t}\r\n}',
  ],
  [
    '{\n  "a": 1,\n}',
    "--set-json b=12345678901234567890",
    '{\n  "a": 1,\n  "b": 12345678901234567890,\n}',
  ],
  ['{"a":[1]}', "--set-json a.1=2 --set b=c=d", '{"a":[1,2],"b":"c=d"}'],
  ['{\n  "a": {}\n}', "--set a.b=1", '{\n  "a": {\n    "b": "1"\n  }\n}'],
  ['{"z":1}', "--set a[0].0=x", '{"z":1,"a":[{"0":"x"}]}'],
  ["{}\n", "--set a\\.b=1", '{\n  "a.b": "1"\n}\n'],
  ['{ "a": "\\u0078", "b": 1 }', "--set a=x --set-json b=null", '{ "a": "\\u0078", "b": null }'],
  [
    '{\n  // first\n  "a": 1,\n  "b": 2, // second\n  "c": 3\n}',
    "--delete a --delete c --delete d.e",
    '{\n  // first\n  "b": 2 // second\n}',
  ],
  ['{ "a": 1, "b": [1, 2, 3], "a": 2 }', "--delete a --delete b[1]", '{ "b": [1, 3] }'],
  ['\ufeff{"a":1}', "--delete a", "\ufeff{}"],
])("%j with %s", async ([before, words, after]) => {
  const dir = inScratch({ f: before });
  expect(await osfile(dir, `json f ${words}`)).toEqual({ code: 0, stdout: "", stderr: "" });
  expect(fs.readFileSync("f", "utf8")).toBe(after);
});

test("a value is printed as it is written, and a string without quotes", async () => {
  const text = '\ufeff{"s": "é\\n", "n": 1.50, "o": {"x.y": [true]}}';
  const dir = inScratch({ f: Buffer.from(text, "utf16le") });
  const get = async (key) => (await osfile(dir, ["json", "f", "--get", key])).stdout;
  expect([await get("s"), await get("n"), await get('o["x.y"][0]'), await get("o")]).toEqual([
    "é\n\n",
    "1.50\n",
    "true\n",
    '{"x.y": [true]}\n',
  ]);
  await osfile(dir, "json f --set s=ü");
  expect(fs.readFileSync("f", "utf16le")).toBe(text.replace("é\\n", "ü"));
});

test.for([
  ['{"a":1}', "--get b", "it has no b"],
  ['{"a":1}', "--set b=1 --set a.b=1", "a is of the type number"],
  ['{"a":[]}', "--set a.1=1", "a is a list, whose next index is 0"],
  ['{\n"a" 1}', "--set a=1", "it is not JSON: colon expected at line 2, column 5"],
  ["", "--set a=1", "it is not JSON"],
  ["[".repeat(100_000), "--get 0", "nested too deeply"],
  ["{}", "--set-json a=yes", '"yes" is not JSON'],
  ["{}", "--set a..b=1", "is not a key"],
])("case %# is refused, and the file stays", async ([text, words, message]) => {
  const dir = inScratch({ f: text });
  expect((await osfile(dir, `json f ${words}`)).stderr).toContain(message);
  expect(fs.readFileSync("f", "utf8")).toBe(text);
});

test("an edit means what the same edit of the parsed value means, and keeps every comment", async () => {
  const key = fc.constantFrom("a", "b", "c");
  const object = fc.dictionary(
    key,
    fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.dictionary(key, fc.nat())),
  );
  const gap = fc.constantFrom("", " ", "\n  ", "\r\n", " /*,*/ ", " //}\n");
  const property = fc.asyncProperty(
    object,
    fc.infiniteStream(gap),
    key,
    fc.option(fc.jsonValue({ maxDepth: 2 }), { nil: undefined }),
    async (data, gaps, name, value) => {
      const next = () => gaps.next().value;
      const members = Object.entries(data).map(
        ([k, v]) => `${next()}"${k}": ${JSON.stringify(v)}${next()}`,
      );
      const text = `{${members.join(",")}${next()}}`;
      const document = await inSlices(JsonDocument.of(text));
      if (value === undefined) document.delete({ names: [name] });
      else document.set({ names: [name] }, JSON.stringify(value));
      const comments = /\/\*,\*\/|\/\/\}/g;
      expect(document.text.match(comments)).toEqual(text.match(comments));
      expect(JSON.parse(document.text.replace(comments, ""))).toEqual(
        JSON.parse(JSON.stringify({ ...data, [name]: value })),
      );
    },
  );
  await fc.assert(property, { seed: 1, numRuns: sweep(5000) });
});

import fc from "fast-check";
import { expect, test } from "vitest";
import { compareBytes, decode, encode } from "../../src/base/utf8.ts";

const bytes = fc
  .array(
    fc.constantFrom(
      0x41,
      0x80,
      0x90,
      0xa0,
      0xb2,
      0xbd,
      0xbf,
      0xc2,
      0xe0,
      0xed,
      0xef,
      0xf0,
      0xf4,
      0xff,
    ),
  )
  .map((list) => Buffer.from(list));
const options = { seed: 1, numRuns: 5000 };

test("any bytes survive being a string", () => {
  fc.assert(
    fc.property(bytes, (data) => void expect(encode(decode(data))).toEqual(data)),
    options,
  );
});

test("strings sort as their bytes do", () => {
  fc.assert(
    fc.property(
      bytes,
      bytes,
      (a, b) => Math.sign(compareBytes(decode(a), decode(b))) === a.compare(b),
    ),
    options,
  );
});

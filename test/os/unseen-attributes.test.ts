import { expect, test } from "vitest";
import { runToEnd } from "../../src/base/work.ts";
import { portableKernel } from "../../src/kernel/portable/portable-kernel.ts";
import { replaceFile } from "../../src/os/replace-file.ts";
import { unseenAttributes } from "../../src/os/unseen-attributes.ts";
import { osfile } from "../support/in-process.ts";
import { hasSecondFilesystem, isPortable } from "../support/machine.ts";
import { onMacOs } from "../support/macos.ts";
import { inScratch, scratch } from "../support/scratch.ts";

const TAGS = "com.apple.metadata:_kMDItemUserTags";

test("on macOS, one program lists the attributes of a whole tree", () => {
  const dir = inScratch({ "-d/a: b": "", "-d/plain": "" });
  const top = `${dir}/-d`;
  const calls = onMacOs(
    () =>
      `${top}: one\n${top}/a: b: ${TAGS}\n${top}/a: b: two\n${top}/plain: com.apple.provenance\n`,
  );
  expect([...unseenAttributes(portableKernel(), "-d")]).toEqual([
    ["", ["one"]],
    ["/a: b", [TAGS, "two"]],
  ]);
  expect(calls).toEqual([["/usr/bin/xattr", "-r", "-s", "-v", top]]);
});

test("on macOS, a replacement gives a notice only if the old file had attributes", () => {
  const dir = inScratch({ tagged: "", plain: "" });
  const calls = onMacOs((...args) =>
    args.at(-1) === `${dir}/tagged` ? `${dir}/tagged: ${TAGS}\n` : "",
  );
  const notices = [];
  const notice = (text) => notices.push(text);
  for (const name of ["tagged", "plain", "new"])
    runToEnd(replaceFile(portableKernel(), name, { perm: 0o666, *fill() {}, notice }));
  expect(notices).toEqual([`extended attributes (${TAGS}) were not kept on tagged`]);
  expect(calls).toHaveLength(2);
});

test.runIf(isPortable && hasSecondFilesystem)(
  "on macOS, the commands print the notice",
  async () => {
    const [dir, other] = [scratch({ "d/a": "", "d/b": "", "d/c": "" }), scratch({}, "/dev/shm")];
    onMacOs(() => ["a", "b", "c"].map((name) => `${dir}/d/${name}: ${TAGS}\n`).join(""));
    const notice = `osfile: extended attributes (${TAGS}) were not kept on`;
    expect(await osfile(dir, "write d/a text --atomic")).toMatchObject({
      code: 0,
      stderr: `${notice} d/a\n`,
    });
    expect(await osfile(dir, `move d ${other}/e --exclude c`)).toMatchObject({
      code: 0,
      stderr: `${notice} ${other}/e/a and 1 other file\n`,
    });
  },
);

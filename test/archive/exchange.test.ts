// Other tools read our archives, and we read theirs.
import { createHash } from "node:crypto";
import zlib from "node:zlib";
import fs from "fs-extra";
import { describe, expect, test } from "vitest";
import { archive, extract, list } from "../../src/archive/index.ts";
import { jsonLines, osfile as inOwnProcess } from "../support/cli.ts";
import { osfile } from "../support/in-process.ts";
import { isPortable, isRoot } from "../support/machine.ts";
import { describeTree, layRandomTree } from "../support/random-tree.ts";
import { random } from "../support/random.ts";
import { contents, inScratch, lay } from "../support/scratch.ts";
import { isFullSweep, sweep } from "../support/sweep.ts";
import { FAST } from "../support/tasks.ts";
import { go, hasGo, hasTar, hasZip, sh, writtenByGo } from "./peers.ts";

const SEEDS = Array.from({ length: sweep(10) }, (_, seed) => seed);
const ALL = { preserve: isRoot ? ["owner", "mode"] : ["mode"] };
const LONG = `${"long-name/".repeat(30)}${"é".repeat(100)}`;

function layTree(seed, { forZip = false } = {}) {
  const dir = inScratch({ [`t/${LONG}`]: "deep", "t/far": `-> ${LONG}` }, FAST);
  // Several blocks, so that they are compressed on threads.
  const line = (_, i) => `${(i * 7919 + seed) % 100003}\n`;
  fs.writeFileSync("t/large", Array.from({ length: 600_000 }, line).join(""));
  layRandomTree("t", random(seed), 150, { specials: !forZip && !isPortable });
  // unzip drops control characters from names.
  if (forZip) sh(dir, "chmod -R u+w t; find t -depth -name $'*\\n*' -exec rm -rf {} +");
  return dir;
}

/** What an archive keeps: whole seconds, and for an ordinary user no set-id bits. */
function described(dir, { forZip = false } = {}) {
  return describeTree(dir).map((line) => {
    const [, name, mode, owner, time, content, link] =
      /^(.*?) (\d{5,6}) (\d+:\d+) (\d+) (.*?) =(.*)$/s.exec(line);
    const bits = parseInt(mode, 8) & (isRoot && !forZip ? ~0 : ~0o7000);
    const seconds = forZip && mode.startsWith("12") ? "" : time.slice(0, -9);
    return [name, bits.toString(8), seconds, content, ...(forZip ? [] : [owner, link])].join(" ");
  });
}

describe.skipIf(!hasTar).each(SEEDS)("tar, with the tree of seed %i", (seed) => {
  test("GNU tar reads ours", async () => {
    const dir = layTree(seed);
    for (const name of ["a.tar", "a.tar.gz"]) {
      await archive(name, "t");
      sh(dir, `mkdir ${name}.out; tar -xpf ${name} -C ${name}.out --delay-directory-restore`);
      expect(described(`${name}.out/t`)).toEqual(described("t"));
    }
  });

  test("we read GNU tar's, also over what we have unpacked before", async () => {
    const dir = layTree(seed);
    for (const format of ["gnu", "oldgnu", "posix"]) {
      sh(dir, `tar --format=${format} -czf ${format}.tgz t`);
      for (const _ of ["new", "again"]) {
        await extract(`${format}.tgz`, format, ALL);
        expect(described(`${format}/t`)).toEqual(described("t"));
        expect(fs.readdirSync(format)).toEqual(["t"]);
      }
    }
  });

  test.skipIf(!hasGo)("Go reads ours as it reads GNU tar's", async () => {
    const dir = layTree(seed);
    await archive("ours.tar", "t");
    sh(dir, "LC_ALL=C tar --sort=name -cf theirs.tar t");
    const read = (name) => jsonLines(String(go("list", fs.readFileSync(name))));
    expect(read("ours.tar").length).toBeGreaterThan(100);
    expect(read("ours.tar")).toEqual(read("theirs.tar"));
  });
});

describe.skipIf(!hasZip).each(SEEDS)("zip, with the tree of seed %i", (seed) => {
  const forZip = { forZip: true };
  test("unzip reads ours", async () => {
    const dir = layTree(seed, forZip);
    await archive("a.zip", "t");
    sh(dir, "unzip -q a.zip -d out");
    const withoutTimesOfDirectories = (top) =>
      described(top, forZip).map((line) => line.replace(/( 40\d+) \d+/, "$1"));
    expect(withoutTimesOfDirectories("out/t")).toEqual(withoutTimesOfDirectories("t"));
  });

  test("we read zip's: plain, zip64, stored and streamed", async () => {
    const dir = layTree(seed, forZip);
    sh(
      dir,
      "zip -qry 0.zip t; zip -qry -fz 1.zip t; zip -qry0 2.zip t; find t ! -type l | zip -q -fd -@ 3.zip; find t -type l | zip -qy -@ 3.zip",
    );
    for (const name of "0123") {
      await extract(`${name}.zip`, name, { preserve: ["mode"] });
      expect(described(`${name}/t`, forZip)).toEqual(described("t", forZip));
    }
  });
});

test.for(["a.tar", "a.tgz", "a.zip"])("%s is reproducible", async (name) => {
  const digests = [];
  for (const [zone, mask] of [
    ["UTC", "g-w"],
    ["Asia/Tokyo", "g+w"],
  ]) {
    const dir = layTree(1, { forZip: true });
    sh(dir, `chmod -R ${mask} t; find t -exec touch -h -d @${1e9 + zone.length} {} +`);
    const words = `archive ${name} t --reproducible`;
    expect(inOwnProcess(dir, words, { env: { TZ: zone } }).code).toBe(0);
    digests.push(createHash("md5").update(fs.readFileSync(name)).digest("hex"));
  }
  expect(digests[1]).toBe(digests[0]);
});

describe.skipIf(!hasTar)("GNU tar's rarer forms", () => {
  test.for([
    "--format=gnu",
    ...["0.0", "0.1", "1.0"].map((v) => `--format=posix --sparse-version=${v}`),
  ])("a sparse file in %s keeps its holes", async (options) => {
    const dir = inScratch({ after: "next" }, FAST);
    const fd = fs.openSync("sparse", "w");
    for (let i = 0; i < 70; i++) fs.writeSync(fd, `part ${i}`, (i + 1) * 100_000);
    fs.ftruncateSync(fd, 9_000_000);
    fs.closeSync(fd);
    sh(dir, `tar -S ${options} -cf a.tar sparse after`);
    await extract("a.tar", "out");
    expect(fs.readFileSync("out/sparse").equals(fs.readFileSync("sparse"))).toBe(true);
    expect(fs.statSync("out/sparse").blocks * 512).toBeLessThan(1_000_000);
    expect(fs.readdirSync("out")).toEqual(["after", "sparse"]);
  });

  test.for(["--format=v7", "--format=ustar", "--label=volume", "--listed-incremental=state"])(
    "%s",
    async (option) => {
      const files = {
        "t/a": "1",
        "t/d/": "",
        "t/l": "-> a",
        [`t/${"x".repeat(option.includes("v7") ? 9 : 99)}/${"y".repeat(80)}`]: "2",
      };
      const dir = inScratch(files);
      sh(dir, `tar ${option} -cf a.tar t`);
      await extract("a.tar", "out");
      expect(contents("out")).toEqual(files);
    },
  );

  test("names that are not UTF-8, times before 1970, and large ids go both ways", async () => {
    const dir = inScratch();
    sh(
      dir,
      `mkdir t; echo x > t/$'\\xe9'${"n".repeat(120)}; touch -d 1960-01-01 t/* t; tar --format=posix -cf theirs.tar t`,
    );
    if (isRoot) sh(dir, "chown 3000000000:5 t/*; tar --format=posix -cf theirs.tar t");
    await archive("ours.tar", "t");
    sh(dir, "mkdir a; tar -xf ours.tar -C a 2>/dev/null");
    await extract("theirs.tar", "b", ALL);
    expect(describeTree("a/t")).toEqual(describeTree("t"));
    // Node takes a time before 1970 for now.
    expect(describeTree("b/t", { times: !isPortable })).toEqual(
      describeTree("t", { times: !isPortable }),
    );
  });

  test("a later entry replaces an earlier one, across gzip members and through a pipe", async () => {
    const dir = inScratch({ a: "old" });
    sh(dir, "tar -cf a.tar a a; printf new > a; tar -rf a.tar a");
    const tar = fs.readFileSync("a.tar");
    const members = [tar.subarray(0, 700), tar.subarray(700)].map((part) => zlib.gzipSync(part));
    const input = Buffer.concat([...members, Buffer.alloc(3000)]);
    expect(await osfile(dir, "extract - --into out", { input })).toMatchObject({
      code: 0,
      stderr: "",
    });
    expect(contents("out")).toEqual({ a: "new" });
  });
});

test.skipIf(!hasGo)("a zip's names are read as Windows and macOS write them", async () => {
  inScratch();
  const entries = [
    { name: Buffer.from("dir\\caf\x82.txt", "latin1"), host: 0, content: "437" },
    { name: "mac/cafe\u0301.txt", host: 3, content: "utf-8" },
    { name: "back\\slash", host: 3, content: "unix" },
  ];
  fs.writeFileSync("a.zip", writtenByGo("zip", entries));
  await extract("a.zip", "out");
  expect(contents("out")).toEqual({
    "dir/café.txt": "437",
    "mac/cafe\u0301.txt": "utf-8",
    "back\\slash": "unix",
  });
  // bsdtar marks every name as UTF-8, and a zip may follow a script.
  const marked = writtenByGo(
    "zip",
    [0xe8, 0xe9].map((byte) => ({ name: Buffer.of(byte), host: 3 })),
  );
  for (let at = 0; (at = marked.indexOf("PK\x01\x02", at + 1)) > 0;) marked[at + 9] |= 8;
  fs.writeFileSync("c.zip", Buffer.concat([Buffer.from("#!/bin/sh\n"), marked]));
  await extract("c.zip", "marked");
  expect(fs.readdirSync("marked", "latin1")).toEqual(["\xe8", "\xe9"]);
  // The second byte of this character is a backslash.
  fs.writeFileSync("b.zip", writtenByGo("zip", [{ name: Buffer.of(0x95, 0x5c), host: 0 }]));
  expect((await list("b.zip", { encoding: "shift_jis" })).map(({ path }) => path)).toEqual(["表"]);
});

test.skipIf(!hasZip || !isFullSweep)("a zip can have more than 65,535 entries", async () => {
  const dir = inScratch({}, FAST);
  const count = 66_000;
  lay(dir, Object.fromEntries(Array.from({ length: count }, (_, i) => [`t/${i}`, ""])));
  await archive("a.zip", ".", { from: "t" });
  expect(sh(dir, "unzip -tq a.zip; zipinfo -t a.zip")).toContain(`${count} files`);
  expect(await list("a.zip")).toHaveLength(count);
});

test("zstd works where Node has it, and is named where it has not", async () => {
  inScratch({ "t/a": "x".repeat(3_000_000) });
  const packing = archive("a.tar.zst", "t");
  if (!zlib.createZstdCompress)
    return await expect(packing).rejects.toThrow("zstd needs Node 22.15");
  await packing;
  await extract("a.tar.zst", "out");
  expect(contents("out/t")).toEqual(contents("t"));
});

import assert from "node:assert/strict";
import fs from "fs-extra";
import { osfile, peakMemory, PROJECT, race, run } from "./measure.js";
import { layTree, small } from "./trees.js";

export function* archiveModules(dir) {
  run(dir, ["cp", "-a", `${PROJECT}/node_modules`, "."]);
  const megabytes = Math.round(parseInt(run(dir, ["du", "-sb", "node_modules"])) / 1e6);
  const sizes = new Map();
  const packing = race(dir, {
    contenders: {
      osfile: osfile("archive", "a.tgz", "node_modules"),
      "`tar -I pigz`": ["tar", "-I", "pigz", "-cf", "a.tgz", "node_modules"],
      "`tar czf`": ["tar", "-czf", "a.tgz", "node_modules"],
    },
    before: () => run(dir, ["sh", "-c", "rm -f a.tgz; sync -f ."]),
    check(_, name) {
      run(dir, ["tar", "-dzf", "a.tgz"]);
      sizes.set(name, fs.statSync(`${dir}/a.tgz`).size);
    },
  });
  yield { work: "Pack this project's `node_modules` as tar.gz", times: packing };
  const ratio = (sizes.get("osfile") / sizes.get("`tar -I pigz`")).toFixed(3);
  yield { work: "Size of that tar.gz", figure: `${ratio} of pigz's, from ${megabytes} MB` };

  let copies = 0;
  const times = race(dir, {
    contenders: {
      osfile: osfile("extract", "a.tgz", "--into", "out"),
      "`tar xzf`": ["tar", "-xzf", "a.tgz", "-C", "out"],
    },
    before: () => run(dir, ["sh", "-c", "mkdir out; sync -f ."]),
    check() {
      run(dir, ["diff", "-r", "--no-dereference", "node_modules", "out/node_modules"]);
      fs.renameSync(`${dir}/out`, `${dir}/done-${copies++}`);
    },
  });
  yield { work: "Extract that tar.gz", times };
}

export function* archiveMemory(dir) {
  layTree(`${dir}/many`, 100_000, small);
  // A third of it is random, so that the archives pass 1 GiB too.
  run(dir, [
    "sh",
    "-c",
    "mkdir one; { head -c 1700M /dev/urandom; yes 0123456789; } | head -c 5G > one/big",
  ]);
  for (const [source, what] of [
    ["one", "a 5 GiB file"],
    ["many", "100,000 files"],
  ]) {
    const figures = ["tar", "tar.gz", "zip"].map((format) => {
      const packing = peakMemory(dir, osfile("archive", `a.${format}`, source));
      const unpacking = peakMemory(dir, osfile("extract", `a.${format}`, "--into", "out"));
      run(dir, ["diff", "-r", source, `out/${source}`]);
      run(dir, format === "zip" ? ["unzip", "-tq", "a.zip"] : ["tar", "-df", `a.${format}`]);
      run(dir, ["rm", "-r", "out", `a.${format}`]);
      return `${format} ${Math.round(packing)} and ${Math.round(unpacking)} MB`;
    });
    yield {
      work: `Peak memory of \`archive\` and \`extract\`, ${what}`,
      figure: figures.join(", "),
    };
  }
}

export function* mirrorUnchanged(dir) {
  layTree(`${dir}/src`, 100_000, small);
  run(dir, ["cp", "-a", "src", "dst"]);
  const times = race(dir, {
    contenders: {
      osfile: osfile("mirror", "src", "dst"),
      "`rsync -aH --delete`": ["rsync", "-aH", "--delete", "src/", "dst"],
    },
    rounds: 11,
    before: () => fs.writeFileSync(`${dir}/dst/folder-20/extra`, ""),
    check: () => assert(!fs.existsSync(`${dir}/dst/folder-20/extra`)),
  });
  yield { work: "Mirror 100,000 files that have not changed", times };
}

export function* hashTree(dir) {
  layTree(`${dir}/tree`, 100_000, small);
  const peer = ["bash", "-c", "find tree -type f -print0 | xargs -0 sha256sum"];
  const sorted = (output) => output.split("\n").sort().join();
  const expected = sorted(run(dir, peer));
  const times = race(dir, {
    contenders: { osfile: osfile("hash", "tree"), "`xargs sha256sum`": peer },
    rounds: 7,
    check: (output) => assert(sorted(output) === expected),
  });
  yield { work: "Hash 100,000 small files", times };
}

import assert from "node:assert/strict";
import fs from "fs-extra";
import { goPeer, node, osfile, peakMemory, race, run } from "./measure.js";

const OLD = Date.now() / 1000 - 90 * 86_400;

/** `files` files, ten to a folder, in folders that branch twenty ways. Every second one is old. */
export function layTree(top, files, content = () => "") {
  const folders = [top];
  for (let i = 0; i < files / 10; i++) {
    if (i > 0) folders.push(`${folders[Math.floor((i - 1) / 20)]}/folder-${i}`);
    fs.mkdirSync(folders[i]);
    for (let j = 0; j < 10; j++) {
      const fd = fs.openSync(`${folders[i]}/file-${i}-${j}.txt`, "w");
      fs.writeSync(fd, content(i * 10 + j));
      if (j % 2) fs.futimesSync(fd, OLD, OLD);
      fs.closeSync(fd);
    }
  }
}

export const small = (i) => "x".repeat(100 + ((i * 7919) % 4000));
const countFiles = (dir, name) => run(dir, ["find", name, "-type", "f", "-printf", "."]).length;

/** Lays `name` anew as a copy of "master", and lets the disk settle. */
function renew(dir, name) {
  run(dir, ["rm", "-rf", name]);
  run(dir, osfile("copy", "master", name));
  run(dir, ["sync", "-f", "."]);
}

/** Times commands that copy 50,000 small files from "src" to "dst". */
function raceCopies(dir, contenders) {
  layTree(`${dir}/src`, 50_000, small);
  // ext4 passes over inodes that were freed seconds ago, so each copy stays until the end.
  let copies = 0;
  return race(dir, {
    contenders,
    before: () => run(dir, ["sync", "-f", "."]),
    check() {
      run(dir, ["diff", "-r", "src", "dst"]);
      fs.renameSync(`${dir}/dst`, `${dir}/done-${copies++}`);
    },
  });
}

export function* copyTree(dir) {
  const times = raceCopies(dir, {
    osfile: osfile("copy", "src", "dst"),
    "`cp -a`": ["cp", "-a", "src", "dst"],
    "`rsync -a`": ["rsync", "-a", "src/", "dst"],
    "fs-extra": node('require("fs-extra").copySync("src", "dst", { preserveTimestamps: true })'),
  });
  yield { work: "Copy 50,000 small files", times };
}

export function* copyWithOptions(dir) {
  for (const option of [["--root", "."], ["-v"]]) {
    const own = fs.mkdtempSync(`${dir}/`);
    const times = raceCopies(own, {
      osfile: osfile(...option, "copy", "src", "dst"),
      ...(option[0] === "-v"
        ? { "`cp -av`": ["cp", "-av", "src", "dst"] }
        : { "`cp -a`": ["cp", "-a", "src", "dst"] }),
    });
    yield { work: `Copy 50,000 small files with \`${option[0]}\``, times };
  }
}

export function* removeTree(dir) {
  layTree(`${dir}/master`, 200_000);
  const times = race(dir, {
    contenders: {
      osfile: osfile("remove-all", "tree"),
      "`rm -rf`": ["rm", "-rf", "tree"],
      rimraf: node('require("rimraf").rimraf("tree")'),
    },
    before: () => renew(dir, "tree"),
    check: () => assert(!fs.existsSync(`${dir}/tree`)),
  });
  yield { work: "Remove 200,000 files", times };
}

export function* pruneTree(dir) {
  layTree(`${dir}/master`, 200_000);
  const times = race(dir, {
    contenders: {
      osfile: osfile("prune", "tree", "--older-than", "30d"),
      "`find -mtime -delete`": ["find", "tree", "-type", "f", "-mtime", "+30", "-delete"],
    },
    before: () => renew(dir, "tree"),
    check: () => assert.equal(countFiles(dir, "tree"), 100_000),
  });
  yield { work: "Prune half of 200,000 files by age", times };
}

export function* walkTree(dir) {
  layTree(`${dir}/tree`, 200_000);
  const sorted = (output) =>
    output
      .replaceAll("/\n", "\n")
      .split("\n")
      .filter((line) => line.startsWith("tree/"))
      .sort()
      .join("\n");
  const expected = sorted(run(dir, ["find", "tree"]));
  const times = race(dir, {
    contenders: {
      osfile: osfile("walk", "tree"),
      find: ["find", "tree"],
      bfs: ["bfs", "tree"],
      fd: ["fdfind", "-u", ".", "tree"],
      Go: [goPeer(dir), "walk", "tree"],
    },
    rounds: 11,
    check: (output) => assert(sorted(output) === expected),
  });
  yield { work: "Walk 200,000 files in 20,000 folders, sorted", times };
}

export function* copyLarge(dir) {
  run(dir, ["sh", "-c", "yes 0123456789 | head -c 2G > big"]);
  const times = race(dir, {
    contenders: { osfile: osfile("copy", "big", "other"), cp: ["cp", "big", "other"] },
    rounds: 7,
    before: () => run(dir, ["sh", "-c", "rm -f other; sync -f ."]),
    check: () => run(dir, ["cmp", "big", "other"]),
  });
  yield { work: "Copy one 2 GiB file", times };
}

export function* growth(dir) {
  const measure = (files) => {
    layTree(`${dir}/tree`, files);
    const steps = {
      walk: ["walk", "tree"],
      copy: ["copy", "tree", "twin"],
      "remove-all": ["remove-all", "twin"],
    };
    const results = Object.entries(steps).map(([name, words]) => {
      const started = performance.now();
      const mb = peakMemory(dir, osfile(...words), '"$@" > /dev/null');
      const ms = performance.now() - started;
      if (name === "copy") assert.equal(countFiles(dir, "twin"), files);
      return { name, ms, mb };
    });
    assert(!fs.existsSync(`${dir}/twin`));
    run(dir, ["rm", "-rf", "tree"]);
    return results;
  };
  const [tenth, whole] = [measure(100_000), measure(1_000_000)];
  yield {
    work: "Time for a million files, as a multiple of that for 100,000",
    figure: whole
      .map(({ name, ms }, i) => `\`${name}\` ${(ms / tenth[i].ms).toFixed(1)}`)
      .join(", "),
  };
  yield {
    work: "Peak memory, a million files",
    figure: whole.map(({ name, mb }) => `\`${name}\` ${mb.toFixed(0)} MB`).join(", "),
  };
}

export function* journaledRemoval(dir) {
  layTree(`${dir}/master`, 200_000);
  fs.writeFileSync(`${dir}/Osfile`, "atomic task default:\n  remove-all tree\n");
  const against = (command) =>
    race(dir, {
      contenders: { osfile: command, "`rm -rf`": ["rm", "-rf", "tree"] },
      before: () => renew(dir, "tree"),
      check() {
        run(dir, osfile("undo", "--forget"));
        assert.deepEqual(fs.readdirSync(dir).sort(), ["Osfile", "master"]);
      },
    });
  yield { work: "Remove 200,000 files in an atomic task", times: against(osfile("run")) };
  yield {
    work: "Remove 200,000 files with `--undoable`",
    times: against(osfile("--undoable", "remove-all", "tree")),
  };
}

export function* atomicCopy(dir) {
  fs.writeFileSync(`${dir}/Osfile`, "atomic task default:\n  copy src dst\n");
  const times = raceCopies(dir, {
    osfile: osfile("run"),
    "`cp -a`": ["cp", "-a", "src", "dst"],
    "`cp -a` and `sync`": ["sh", "-c", "cp -a src dst && sync -f ."],
  });
  yield { work: "Copy 50,000 small files in an atomic task", times };
}

export function* copyOverTree(dir) {
  layTree(`${dir}/src`, 50_000, small);
  run(dir, ["cp", "-a", "src", "dst"]);
  const times = race(dir, {
    contenders: { osfile: osfile("copy", "src", "dst"), "`cp -a`": ["cp", "-aT", "src", "dst"] },
    before() {
      fs.writeFileSync(`${dir}/dst/file-0-0.txt`, "stale");
      run(dir, ["sync", "-f", "."]);
    },
    check: () => run(dir, ["diff", "-r", "src", "dst"]),
  });
  yield { work: "Copy 50,000 small files over their old copies", times };
}

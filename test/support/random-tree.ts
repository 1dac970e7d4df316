// Seeded trees, and a description of a tree that leaves out nothing that a copy should keep.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "fs-extra";
import { isRoot } from "./machine.ts";

const NAMES = [
  "a",
  "b",
  "a.log",
  "B",
  "a b",
  "a-b",
  ".hidden",
  "x[1]",
  "*",
  "new\nline",
  "é",
  "\u{1F600}",
  "\uFF5E",
  "-",
];

/** Fills `dir`, and returns its entries' paths. Times are whole microseconds, as Node sets them. */
export function layRandomTree(dir, { below, chance, pick }, size, { specials = true } = {}) {
  const [dirs, files, all] = [[dir], [], []];
  fs.ensureDirSync(dir);
  for (let i = 0; i < size; i++) {
    const path = `${pick(dirs)}/${pick(NAMES)}${chance(0.7) ? below(size) : ""}`;
    if (fs.lstatSync(path, { throwIfNoEntry: false })) continue;
    const kind = below(40);
    if (kind < 8) fs.mkdirSync(dirs[dirs.push(path) - 1]);
    else if (kind < 11) fs.symlinkSync(pick(["a", "../b", "/nowhere", "."]), path);
    else if (kind < 14 && files.length) fs.linkSync(pick(files), path);
    else if (kind === 14 && specials && chance(0.3)) execFileSync("mkfifo", [path]);
    else fs.writeFileSync(files[files.push(path) - 1], `${i} `.repeat(pick([0, 1, 50, 3000])));
    all.push(path);
  }
  for (const path of all) {
    const stat = fs.lstatSync(path);
    if (isRoot && chance(0.2)) fs.lchownSync(path, below(3), below(3));
    if (!stat.isSymbolicLink())
      fs.chmodSync(
        path,
        pick(
          stat.isDirectory()
            ? [0o755, 0o700, 0o555, 0o2775, 0o1777]
            : [0o644, 0o600, 0o444, 0o4755],
        ),
      );
    fs.lutimesSync(path, 1e9, 1e9 + below(1e6) + below(64) / 64);
  }
  fs.utimesSync(dir, 1e9, 1e9);
  return all;
}

/** One line an entry: type, mode, owner, time, content, and the first of its hard links. */
export function describeTree(dir, { times = true, skip = () => false } = {}) {
  const firstNames = new Map();
  const lines = [];
  function visit(name) {
    const path = Buffer.concat([Buffer.from(`${dir}/`), name]);
    const stat = fs.lstatSync(path, { bigint: true });
    const shown = name.toString("latin1");
    if (!firstNames.has(stat.ino)) firstNames.set(stat.ino, shown);
    const content = stat.isFile()
      ? createHash("md5").update(fs.readFileSync(path)).digest("hex")
      : stat.isSymbolicLink()
        ? fs.readlinkSync(path)
        : "";
    lines.push(
      `${shown} ${stat.mode.toString(8)} ${stat.uid}:${stat.gid} ${times ? stat.mtimeNs : ""} ${content} =${firstNames.get(stat.ino)}`,
    );
    if (!stat.isDirectory()) return;
    for (const entry of fs.readdirSync(path, "buffer").sort(Buffer.compare)) {
      if (!skip(String(entry))) visit(Buffer.concat([name, Buffer.from("/"), entry]));
    }
  }
  visit(Buffer.from("."));
  return lines;
}

/** Sets the times of entries to so many days ago. */
export function age(dir, days) {
  for (const [name, count] of Object.entries(days)) {
    const time = Date.now() / 1000 - count * 86_400;
    fs.lutimesSync(`${dir}/${name}`, time, time);
  }
}

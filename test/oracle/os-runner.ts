// The twin of go/os.go: it makes a sequence's calls through osfile, and spells each result alike.
import fs from "fs-extra";
import { limitReader } from "../../src/io/limit-reader.ts";
import * as osfile from "../../src/os/index.ts";

const { modeString } = osfile;
const hex = (bytes) => Buffer.from(bytes).toString("hex");
const id = (value, self) => (value === "self" ? self : value);
const ids = (uid, gid) => [id(uid, process.geteuid()), id(gid, process.getegid())];
const time = (value) => (value === null ? null : BigInt(value));
const listed = (entries) =>
  entries
    .map(({ name, type }) => `${name}:${modeString(type)}`)
    .sort()
    .join(" ");

function describe(info) {
  const size = info.isDir ? "" : ` size=${info.size} links=${info.sys.nlink}`;
  const mtime = info.modTime.getUTCFullYear() < 2010 ? ` mtime=${info.modTimeNs}` : "";
  return `${info.name} ${modeString(info.mode)}${size}${mtime}`;
}

function snapshot(os, root, name) {
  const path = `${root}/${name}`;
  const info = os.lstat(path);
  const line = `${name} ${describe(info)}`;
  if (info.mode & osfile.ModeSymlink) return [`${line} ${os.readlink(path)}`];
  os.chmod(path, 0o700);
  if (!info.isDir) return [`${line} ${hex(os.readFile(path))}`];
  return [
    line,
    ...os.readDir(path).flatMap((entry) => snapshot(os, root, `${name}/${entry.name}`)),
  ];
}

function callsOn(os, handles) {
  const keep = (slot, file) => {
    handles[slot]?.[Symbol.dispose]();
    handles[slot] = file;
  };
  const temporary = (make) => (dir, pattern) =>
    attempt(() => {
      const name = make(dir, pattern);
      const { mode } = os.lstat(name);
      os.remove(name);
      return `${name} ${modeString(mode)}`;
    }).replace(/\d+/g, "N");
  return {
    open: (slot, path) => keep(slot, os.open(path)),
    create: (slot, path) => keep(slot, os.create(path)),
    openFile: (slot, path, flags, perm) =>
      keep(
        slot,
        os.openFile(
          path,
          flags.split("|").reduce((all, name) => all | osfile[name], 0),
          perm,
        ),
      ),
    readFile: (path) => hex(os.readFile(path)),
    readDir: (path) => listed(os.readDir(path)),
    stat: (path) => describe(os.stat(path)),
    lstat: (path) => describe(os.lstat(path)),
    sameFile: (a, b) => osfile.sameFile(os.stat(a), os.lstat(b)),
    chown: (path, uid, gid) => os.chown(path, ...ids(uid, gid)),
    lchown: (path, uid, gid) => os.lchown(path, ...ids(uid, gid)),
    chtimes: (path, atime, mtime) => os.chtimes(path, time(atime), time(mtime)),
    createTemp: temporary((dir, pattern) => {
      using file = os.createTemp(dir, pattern);
      return file.name();
    }),
    mkdirTemp: temporary((dir, pattern) => os.mkdirTemp(dir, pattern)),
    expand: (text) => osfile.expand(text, (name) => `<${name}>`),
    modeString,
  };
}

function callsOnFile(file, handles) {
  const isDir = file.fd() >= 0 && file.stat().isDir;
  if (isDir) file.seek(0);
  return {
    read(size) {
      const buffer = Buffer.alloc(size);
      const count = file.read(buffer);
      return count === null ? "end" : hex(buffer.subarray(0, count));
    },
    readAt(size, offset) {
      const buffer = Buffer.alloc(size);
      return hex(buffer.subarray(0, file.readAt(buffer, offset)));
    },
    seek: (offset, whence) => (isDir ? file.seek(0) : file.seek(offset, whence)),
    stat: () => describe(file.stat()),
    chown: (uid, gid) => file.chown(...ids(uid, gid)),
    readDir: () => listed(file.readDir()),
    readdirnames(n) {
      const counts = [];
      for (let names; (names = file.readdirnames(n));) counts.push(names.length);
      return counts.join(" ");
    },
    readFrom: (slot, limit) =>
      handles[slot] ? file.readFrom(limitReader(handles[slot], limit)) : "no handle",
  };
}

function attempt(call) {
  try {
    return String(call() ?? "ok");
  } catch (error) {
    return `error: ${error.message}`;
  }
}

/** Runs each sequence in a new folder below `dir`, on the instance that `makeOs` gives. */
export function runSequences(sequences, dir, makeOs) {
  return sequences.map((calls, i) => {
    const work = `${dir}/${i}/work`;
    fs.mkdirSync(work, { recursive: true });
    fs.chmodSync(`${dir}/${i}`, 0o555);
    process.chdir(work);
    const os = makeOs();
    const handles = {};
    const results = calls.map(([name, ...args]) =>
      attempt(() => {
        if (!name.startsWith("f.")) return (callsOn(os, handles)[name] ?? os[name]).apply(os, args);
        const [method, file] = [name.slice(2), handles[args[0]]];
        if (!file) return "no handle";
        return (callsOnFile(file, handles)[method] ?? file[method]).apply(file, args.slice(1));
      }),
    );
    for (const file of Object.values(handles)) file[Symbol.dispose]();
    const tree = snapshot(os, work, ".");
    os.kernel.release?.();
    process.chdir(dir);
    return [...results, ...tree];
  });
}

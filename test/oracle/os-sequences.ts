// Seeded random sequences of `os` calls, dense in collisions and odd arguments.
import { random } from "../support/random.ts";

const PLAIN = ["a", "a", "b", "b", "d", "d/a", "d/b", "d/e", "l"];
const ODD = [
  "a/",
  "d/",
  "d/.",
  "d//a",
  "",
  "./a",
  "l/",
  "l/a",
  "a/x",
  "d/e/f",
  "d/../b",
  "no/a",
  "d/e/",
  "é x",
  "n".repeat(256),
  "a\0b",
];
const TARGETS = ["a", "d", "l", "no", "d/a", "../a", "d/", "b", ""];
const SETUID = 1 << 23,
  SETGID = 1 << 22,
  STICKY = 1 << 20;
const ODD_MODES = [
  0,
  0o400,
  0o200,
  0o500,
  0o300,
  0o600,
  0o111,
  0o4755,
  SETUID | 0o755,
  SETGID | 0o775,
  SETGID | 0o644,
  STICKY | 0o777,
];
const TEXTS = ["", "x", "hello", "héllo wörld\n", "0123456789".repeat(5)];
const EXTRA_FLAGS = {
  O_CREATE: 0.55,
  O_APPEND: 0.25,
  O_TRUNC: 0.25,
  O_EXCL: 0.15,
  O_SYNC: 0.03,
  O_NOFOLLOW: 0.07,
  O_DIRECTORY: 0.04,
};

/** `coarse` leaves out what the portable back end is documented to do differently. */
export function osSequence(seed, { coarse = false } = {}) {
  const { pick, chance, below, times } = random(seed);
  const path = () => pick(chance(0.78) ? PLAIN : ODD);
  const mode = () => pick(chance(0.7) ? [0o755, 0o777, 0o700] : ODD_MODES);
  const text = () => pick(TEXTS);
  const offset = () => pick([0, 0, 1, 3, 7, 60, 5000, -1, -4]);
  const handle = () => pick([0, 0, 0, 1, 1, 2]);
  const id = () => pick([-1, "self", "self", 0]);
  const time = () =>
    chance(0.2)
      ? null
      : `${pick([1, 86400, 1234567890, ...(coarse ? [] : [-5])])}${coarse ? "123456000" : "123456789"}`;
  const flags = () =>
    [
      pick(["O_RDONLY", "O_WRONLY", "O_RDWR", "O_RDWR"]),
      ...Object.keys(EXTRA_FLAGS).filter((name) => chance(EXTRA_FLAGS[name])),
    ].join("|");
  const tempArguments = () => [path() || ".", pick(["", "x*y", "*a*", "a/b"])];

  const opening = {
    open: () => [handle(), path()],
    create: () => [handle(), path()],
    openFile: () => [handle(), path(), flags(), mode()],
  };
  const making = {
    writeFile: () => [path(), text(), mode()],
    mkdir: () => [chance(0.5) ? "d" : path(), mode()],
    mkdirAll: () => [chance(0.5) ? "d/e" : path(), mode()],
    symlink: () => [pick(TARGETS), chance(0.5) ? "l" : path()],
  };
  const byName = {
    readFile: () => [path()],
    readDir: () => [chance(0.3) ? "." : path()],
    stat: () => [path()],
    lstat: () => [path()],
    sameFile: () => [path(), path()],
    remove: () => [path()],
    removeAll: () => [path()],
    rename: () => [path(), path()],
    link: () => [path(), path()],
    readlink: () => [path()],
    chmod: () => [path(), mode()],
    chown: () => [path(), id(), id()],
    lchown: () => [path(), id(), id()],
    chtimes: () => [path(), time(), time()],
    truncate: () => [path(), offset()],
    createTemp: tempArguments,
    mkdirTemp: tempArguments,
  };
  const onFile = {
    "f.read": () => [handle(), pick([0, 1, 4, 100])],
    "f.readAt": () => [handle(), pick([0, 4, 100]), offset()],
    "f.write": () => [handle(), text()],
    "f.writeString": () => [handle(), text()],
    "f.writeAt": () => [handle(), text(), offset()],
    "f.seek": () => [handle(), offset(), pick([0, 0, 1, 2, 2, 9])],
    "f.truncate": () => [handle(), offset()],
    "f.sync": () => [handle()],
    "f.stat": () => [handle()],
    "f.chmod": () => [handle(), mode()],
    "f.chown": () => [handle(), id(), id()],
    "f.readDir": () => [handle()],
    "f.readdirnames": () => [handle(), 1 + below(3)],
    "f.name": () => [handle()],
    "f.close": () => [handle()],
    ...(!coarse && { "f.readFrom": () => [handle(), handle(), pick([0, 3, 100])] }),
  };
  const pure = {
    expand: () => [
      times(below(7), () => pick(["$", "$", "{", "}", "a", "1", "_", "*", " ", "é"])).join(""),
    ],
    modeString: () => [below(2 ** 32) | 0],
  };
  const from = (group) => {
    const name = pick(Object.keys(group));
    return [name, ...group[name]()];
  };
  // One sequence in three keeps to two good files, so that offsets and contents get deep use.
  if (seed % 3 === 0) {
    const access = () => `O_RDWR|O_CREATE${pick(["", "", "|O_APPEND", "|O_TRUNC"])}`;
    const open = (slot) => ["openFile", slot, pick(["a", "a", "b"]), access(), 0o644];
    return times(25, (i) => {
      if (i < 3) return open(i);
      if (chance(0.3)) return ["f.write", handle(), text()];
      return chance(0.1) ? open(handle()) : from(chance(0.15) ? byName : onFile);
    });
  }
  return times(25, (i) => {
    if (i < 3) return from(making);
    if (i < 6 || chance(0.12))
      return chance(0.4) ? ["openFile", ...opening.openFile()] : from(opening);
    return from(chance(0.02) ? pure : chance(0.12) ? making : chance(0.5) ? byName : onFile);
  });
}

/** Which of several failures RemoveAll meets first depends on the order of a directory. */
export const isOrderFree = (results) =>
  !results.some((line) => /^error: (unlinkat|openfdat)/.test(line));

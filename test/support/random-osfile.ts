// Seeded Osfiles that use every changing command on a few names, so that steps meet each other.
import fs from "fs-extra";
import { sampleArchive } from "./sample-archive.ts";
import { lay } from "./scratch.ts";

const PLAIN = ["a", "a", "b", "c.log", "d", "d", "d/a", "d/b", "d/e", "d/e/f", "l", "n", "n", "m"];
const ODD = ["ro", "ro/f", "d/", "l/a", "a/x", "no/a", "d/../b", "hard", "dangling", "./d/e/"];
const ARCHIVE = sampleArchive({
  a: "unpacked",
  "d/": "",
  "d/e/f": "f",
  "n/": "",
  "n/a": "",
  "ro/g": "g",
});
const MODES = ["644", "600", "755", "700", "444", "555", "u+w", "go-rx", "2775", "4755"];

export function layStart(dir, { pick, below }) {
  const files = {
    a: "alpha\n",
    b: "",
    "c.log": "x".repeat(5000),
    "c.log.1": "one",
    "d/a": "da",
    "d/j": '{"a":1}',
    "z.tgz": ARCHIVE,
  };
  lay(dir, {
    ...files,
    "d/e/f": "deep\n",
    "d/empty/": "",
    "ro/f": "kept",
    l: "-> d",
    dangling: "-> gone",
  });
  fs.linkSync(`${dir}/a`, `${dir}/hard`);
  fs.chmodSync(`${dir}/ro`, pick([0o555, 0o555, 0o755]));
  fs.chmodSync(`${dir}/b`, pick([0o444, 0o644]));
  for (const name of [
    ...Object.keys(files),
    "d/e/f",
    "d/e",
    "d/empty",
    "d",
    "ro/f",
    "ro",
    "l",
    "dangling",
    ".",
  ])
    fs.lutimesSync(`${dir}/${name}`, 1e9, 1e9 + below(1e6));
}

export function randomSteps({ pick, chance, times }, count, { modes = MODES } = {}) {
  const path = () => pick(chance(0.85) ? PLAIN : ODD);
  const maybe = (...options) => (chance(0.4) ? pick(options) : "");
  const text = () => pick(["hello", '""', '"two\\nlines\\n"']);
  const steps = [
    () => `write ${path()} ${text()} ${maybe("--atomic", "--offset 3", `--mode ${pick(modes)}`)}`,
    () => `write ${path()} --from ${path()}`,
    () => `append ${path()} ${text()} ${maybe("--line")}`,
    () => `create ${path()}`,
    () => `truncate ${path()} ${pick([0, 3, 9000])}`,
    () => `copy ${path()} ${path()} ${maybe("--no-clobber", "--exclude e", "--follow")}`,
    () => `copy ${pick(["*.log*", "d/*", "d/**/f"])} --into ${path()}`,
    () => `move ${path()} ${path()} ${maybe("--no-clobber")}`,
    () => `rename ${path()} ${path()}`,
    () => `remove ${path()}`,
    () => `remove-all ${path()} ${maybe("--contents")}`,
    () => `${pick(["mkdir", "mkdir-all"])} ${path()} ${maybe(`--mode ${pick(modes)}`)}`,
    () =>
      `prune ${pick([".", "d", "n"])} ${pick(["--older-than 1d", "--name a", "--name '*.log.*' --empty-dirs", "--larger-than 4"])}`,
    () => `rotate ${pick(["c.log", "a"])} ${maybe("--keep 1", "--gzip", "--copy-truncate")}`,
    () => `chmod ${pick(modes)} ${path()} ${maybe("-R")}`,
    () => `chown ${pick(["65534:65534", "0", ":65534"])} ${path()} ${maybe("-R")}`,
    () => `chtimes ${path()} --mtime 2001-02-03`,
    () => `touch ${path()}`,
    () => `link ${path()} ${path()}`,
    () => `symlink ${pick(["a", "d", "gone", "../a"])} ${path()}`,
    () => `symlink ${pick(["a", "d"])} ${pick(["l", path()])} --replace ${maybe("--parents")}`,
    () => `move ${path()} ${path()} --keep-both --parents`,
    () => `copy ${path()} ${path()} --preserve ${pick(["none", "mode,links"])} --parents`,
    () => `archive ${pick(["y.tar", "y.zip", "d/y.tar", "z.tgz"])} ${path()} --reproducible`,
    () =>
      `extract ${pick(["z.tgz", "z.tgz", "y.tar", "y.zip"])} --into ${pick([".", path()])} ${maybe("--no-clobber", "--strip 1")}`,
    () =>
      `mirror ${pick(["d", "d/e", "ro", path()])} ${path()} ${maybe("--exclude e", "--link-dest d")} --checksum`,
    () => `gzip ${path()} ${maybe("--keep", "--force", "-R")}`,
    () => `gunzip ${pick(["a.gz", "z.tgz", "d"])} ${maybe("--keep", "-R")}`,
    () => `replace ${pick(["a", "e", "x"])} ${text()} ${path()}`,
    () => `json d/j ${pick(["--set b.c=1", "--delete a", "--get a"])}`,
    () => `write ${path()} "<$(? read ${path()} --first 1)>$late"`,
    () => `call ${pick(["swap", "note"])} to=${path()}`,
    () => `exec --reads-only --stdout ${path()} echo out`,
    () => `hash ${path()}`,
    () => `read ${path()} --count`,
    () => `walk ${pick([".", "d"])}`,
    () => `read-dir ${pick([".", path()])}`,
    () => `lstat ${path()} --field ${pick(["mode", "uid", "type"])}`,
    () => `stat ${pick(["a", "hard"])} --field nlink`,
    () => `lock ${pick(["job", "d/job", "n/job"])}`,
    () => `${pick(["write", "append"])} $h ${text()}`,
    () => `seek $h ${pick([0, 2, 30])}`,
    () => `truncate $h ${pick([0, 2])}`,
  ];
  const opening = `h := openfile ${pick(["a", "n", "d/a"])} --flags O_RDWR,O_CREATE${maybe(",O_APPEND")}`;
  const step = () => `${chance(0.97) ? "? " : ""}${pick(steps)()}`;
  const conditions = [
    () => `ok ${pick(steps)()}`,
    () => `not equal $(path base ${path()}) a`,
    () => `empty $(? readlink ${path()})`,
    () => `outdated ${pick(["none", "*.none"])} --from ro`,
  ];
  const branch = () => `if ${pick(conditions)()}\n    ${step()}\n  else\n    ${step()}`;
  return [opening, ...times(count, () => (chance(0.1) ? branch() : step()))];
}

/** What the random steps call and use. */
const DEFINITIONS = `late = $(? read d/a --first 1)
task note(to, text = $(path base $to)):
  append $to $text
task swap(to):
  call note to=m
  rename m $to
`;

export function asTask(steps, kind = "task") {
  const task = `${kind} default:\n${steps.map((step) => `  ${step}\n`).join("")}`;
  return /\$late|call (swap|note)/.test(task) ? task + DEFINITIONS : task;
}

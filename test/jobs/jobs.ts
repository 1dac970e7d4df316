// File jobs of the kinds that people script. Each has its Osfile, the tree that it starts from, and
// the tree that it must leave. An archive is given by its entries, and a .gz by its content.
import fs from "fs-extra";
import { archive } from "../../src/archive/index.ts";
import { recipe } from "../docs/pages.ts";

const pad = (number) => String(number).padStart(2, "0");
function dayOf(daysAgo) {
  const date = new Date();
  date.setDate(date.getDate() - daysAgo);
  return `${date.getFullYear()}-${pad(date.getMonth() + 1)}-${pad(date.getDate())}`;
}
export const today = dayOf(0);
const numbered = (count, nameOf) =>
  Object.fromEntries(Array.from({ length: count }, (_, i) => [nameOf(pad(i + 1)), ""]));

const OLD_DUMPS = numbered(30, (n) => `dumps/shop-2020-01-${n}.sql.gz`);
const SNAPSHOTS = numbered(14, (n) => `snapshots/2020-01-${n}/f`);
const PACKAGE = '{\n  "version": "1.2.0",\n  "scripts": {},\n  "devDependencies": {}\n}\n';
const BINARY = `tool-${process.platform}-${{ x64: "amd64" }[process.arch] ?? process.arch}`;

export const JOBS = {
  "pack a site under today's date, and drop old ones": {
    osfile: recipe("A dated backup"),
    files: { "site/i": "1", ...numbered(4, (n) => `backups/${n}.tar.gz`) },
    ages: {
      "backups/01.tar.gz": 40,
      "backups/02.tar.gz": 30,
      "backups/03.tar.gz": 20,
      "backups/04.tar.gz": 5,
    },
    added: { [`backups/site-${today}.tar.gz`]: ["site", "site/i"] },
    gone: ["backups/01.tar.gz", "backups/02.tar.gz"],
  },
  "drop the backup that is named for a week ago": {
    osfile: `archive b/$(date).zip site\nremove-all b/$(date --time '7d ago').zip`,
    files: { "site/i": "1", [`b/${dayOf(7)}.zip`]: "", [`b/${dayOf(6)}.zip`]: "" },
    added: { [`b/${today}.zip`]: ["site", "site/i"] },
    gone: [`b/${dayOf(7)}.zip`],
  },
  "dump a database, and keep 30": {
    osfile: recipe("A database dump"),
    files: OLD_DUMPS,
    programs: { pg_dump: 'echo "dump of $1"' },
    added: {
      [`dumps/shop-${today}.sql.gz`]: "dump of shop\n",
      ...(today.endsWith("-01") && { [`monthly/shop-${today}.sql.gz`]: "dump of shop\n" }),
    },
    gone: ["dumps/shop-2020-01-01.sql.gz"],
  },
  "a failed dump replaces nothing, and prunes nothing": {
    osfile: recipe("A database dump").replace("exec ", "exec --reads-only "),
    files: { ...OLD_DUMPS, [`dumps/shop-${today}.sql.gz`]: "" },
    programs: { pg_dump: "echo half; exit 3" },
    code: 1,
  },
  "make a second copy on a day of the month": {
    osfile: `copy db daily/$(date) --parents\nif equal $(date --format %d) $day\n  copy db monthly/$(date --format %Y-%m) --parents`,
    words: [`day=${today.slice(-2)}`],
    files: { db: "1" },
    added: { [`daily/${today}`]: "1", [`monthly/${today.slice(0, 7)}`]: "1" },
  },
  "delete old logs, and log the outcome": {
    osfile: `if ok prune logs --older-than 7d\n  append clean.log "$(date) ok" --line\nelse\n  append clean.log "$(date) failed" --line`,
    files: { "logs/old": "", "logs/new": "" },
    ages: { "logs/old": 9 },
    added: { "clean.log": `${today} ok\n` },
    again: { "clean.log": `${today} ok\n${today} ok\n` },
    gone: ["logs/old"],
  },
  "compress old text files, and move them elsewhere": {
    osfile: `for f in $(walk in --name '*.txt' --older-than 7d)\n  gzip $f\n  move $f.gz --into old --parents --keep-both`,
    files: { "in/a.txt": "a", "in/b.txt": "b" },
    ages: { "in/a.txt": 9 },
    added: { "old/a.txt.gz": "a" },
    gone: ["in/a.txt"],
  },
  "mirror a home folder, less its caches": {
    osfile: recipe("A mirror on a USB disk"),
    words: ["disk=usb"],
    files: { "home/doc": "d", "home/.cache/c": "", "usb/.backup-disk": "", "usb/home/stale": "" },
    added: { "usb/home/doc": "d" },
    gone: ["usb/home/stale"],
  },
  "do nothing if the source is not mounted": {
    osfile: recipe("A mirror on a USB disk"),
    words: ["disk=usb"],
    files: { "home/": "", "usb/.backup-disk": "", "usb/home/doc": "d" },
    code: 1,
  },
  "take snapshots that share files, and keep 14": {
    osfile: recipe("Nightly snapshots"),
    files: { "data/f": "new", ...SNAPSHOTS, "snapshots/latest": "-> 2020-01-14" },
    added: { [`snapshots/${today}/f`]: "new", "snapshots/latest": `-> ${today}` },
    gone: ["snapshots/2020-01-01/f"],
  },
  "stage dist with its version and a smaller package.json, and zip it": {
    osfile: recipe("A package as a zip"),
    files: { "package.json": PACKAGE, "dist/a.js": "v = '__VERSION__'" },
    added: {
      "stage/a.js": "v = '1.2.0'",
      "stage/package.json": '{\n  "version": "1.2.0"\n}\n',
      "app-1.2.0.zip": ["a.js", "package.json"],
    },
  },
  "clean and copy assets, from npm scripts": {
    commands: [
      ["-g", "remove-all", "dist", "*.tsbuildinfo"],
      ["-g", "copy", "src/**/*.css", "dist/assets/", "--parents"],
    ],
    files: { "dist/old": "", "a.tsbuildinfo": "", "src/x/a.css": "a" },
    added: { "dist/assets/a.css": "a" },
    gone: ["dist/old", "a.tsbuildinfo"],
  },
  "make a release tarball only when a source has changed": {
    osfile: recipe("A release tarball"),
    files: { "package.json": PACKAGE, "src/a": "" },
    added: {
      "dist/app-1.2.0.tar.gz": ["app-1.2.0/package.json", "app-1.2.0/src", "app-1.2.0/src/a"],
    },
    settles: true,
  },
  "install under a PREFIX from the environment": {
    osfile: recipe("An install"),
    words: ["install"],
    env: { PREFIX: "usr" },
    files: { "build/bin/tool": "t", "build/share/doc": "d", "usr/bin/other": "o" },
    added: { "usr/bin/tool": "t", "usr/share/doc": "d" },
  },
  "install this platform's binary from a zip": {
    osfile: `name = tool-$(platform os)-$(platform arch)\nextract tools.zip --into bin --strip 1 --glob $name\nmove bin/$name bin/tool\nchmod +x bin/tool`,
    files: { [`all/${BINARY}`]: "ours", "all/tool-plan9-386": "" },
    async prepare(dir) {
      await archive(`${dir}/tools.zip`, "all", { from: dir });
    },
    added: { "bin/tool": "ours" },
  },
  "symlink each dot file into a home folder": {
    osfile: recipe("Dot files"),
    files: { "dotfiles/.a": "", "dotfiles/.b": "", "home/.b": "-> elsewhere" },
    added: { "home/.a": "-> ../dotfiles/.a", "home/.b": "-> ../dotfiles/.b" },
    settles: true,
  },
  "rotate logs to dated names in another folder": {
    osfile: `mkdir-all old\nrotate app.log none.log --date-suffix -%F --into old --gzip-now --missing-ok`,
    files: { "app.log": "line" },
    added: { "app.log": "", [`old/app.log-${today}.gz`]: "line" },
    settles: true,
  },
  "age out a temporary folder by last use": {
    osfile: `prune tmp --older-than 10d --age-by accessed --empty-dirs`,
    files: { "tmp/d/old": "", "tmp/new": "" },
    ages: { "tmp/d/old": 20 },
    gone: ["tmp/d/old"],
    settles: true,
  },
  "change one line of a configuration file": {
    osfile: `replace '^#?Port .*' 'Port 2222' sshd_config --match`,
    files: { sshd_config: "a\n#Port 22\nb\n" },
    added: { sshd_config: "a\nPort 2222\nb\n" },
    settles: true,
  },
  "sort old downloads by month, keeping both on a clash": {
    osfile: recipe("Sorting downloads"),
    files: { "Downloads/a.pdf": "second", "Downloads/new": "", "Sorted/2020-06/a.pdf": "first" },
    prepare: (dir) => fs.utimesSync(`${dir}/Downloads/a.pdf`, 1592200000, 1592200000),
    added: { "Sorted/2020-06/a (1).pdf": "second" },
    gone: ["Downloads/a.pdf"],
    settles: true,
  },
  "switch to a new release, and keep three": {
    osfile: recipe("A release switch by symlink"),
    words: ["version=1.10"],
    files: {
      "build/index.html": "new",
      ...numbered(3, (n) => `releases/1.${n}/f`),
      current: "-> releases/1.03",
    },
    added: { "releases/1.10/index.html": "new", current: "-> releases/1.10" },
    gone: ["releases/1.01/f"],
    settles: true,
  },
  "rename .js to .mjs, and mend the imports": {
    osfile: `for f in esm/**/*.js\n  replace '\\.js(["'"'"'])' '.mjs$1' $f --match --optional\n  rename $f $(path dir $f)/$(path stem $f).mjs`,
    files: { "esm/a.js": 'import "./d/b.js"', "esm/d/b.js": "" },
    added: { "esm/a.mjs": 'import "./d/b.mjs"', "esm/d/b.mjs": "" },
    gone: ["esm/a.js", "esm/d/b.js"],
    settles: true,
  },
  "put a #! line before a built script": {
    osfile: `if not match $(read cli.js --first 1) '^#!'\n  write cli.js "#!/usr/bin/env node\\n$(read cli.js)" --line --atomic\nchmod +x cli.js`,
    files: { "cli.js": "run();\n" },
    added: { "cli.js": "#!/usr/bin/env node\nrun();\n" },
    settles: true,
  },
  "add a line to a file unless it is there": {
    osfile: `task add(file, line):\n  if not ok expect file $file $line --contains\n    append $file $line --line\ntask default:\n  call add file=rc line='. extras'\n  call add file=new line=x`,
    files: { rc: "a\n" },
    added: { rc: "a\n. extras\n", new: "x\n" },
    settles: true,
  },
  "back a configuration file up, and set or add an option": {
    osfile: `copy conf conf.$(date) --no-clobber\nif not ok replace '^level=.*' level=2 conf --match\n  append conf level=2 --line`,
    files: { conf: "a=1\n" },
    added: { conf: "a=1\nlevel=2\n", [`conf.${today}`]: "a=1\n" },
    settles: true,
  },
  "give photos lower-case names without spaces": {
    osfile: `for f in photos/*\n  new := text $f --replace ' ' --with _ --lower\n  if not equal $f $new\n    move $f $new --keep-both`,
    files: { "photos/My Cat.JPG": "1", "photos/dog.jpg": "2" },
    added: { "photos/my_cat.jpg": "1" },
    gone: ["photos/My Cat.JPG"],
    settles: true,
  },
  "move all that is in a folder into a dated one inside it": {
    osfile: `move desk/* --into desk/archive/$(date) --parents --exclude archive`,
    files: { "desk/a": "1", "desk/archive/older/b": "2" },
    added: { [`desk/archive/${today}/a`]: "1" },
    gone: ["desk/a"],
    settles: true,
  },
  "move what is a week old to the trash, folders too": {
    osfile: `for f in $(walk in --glob '*' --max-depth 1 --older-than 7d)\n  move $f --into trash --parents --keep-both`,
    files: { "in/d/f": "1", "in/new": "2" },
    ages: { "in/d": 9, in: 9 },
    added: { "trash/d/f": "1" },
    gone: ["in/d/f"],
    settles: true,
  },
  "write checksums beside a release's files": {
    osfile: `write dist/MD5SUMS $(text $(hash dist --algorithm md5 --exclude MD5SUMS) --replace '  dist/' --with '  ') --line`,
    files: { "dist/a": "" },
    added: { "dist/MD5SUMS": "d41d8cd98f00b204e9800998ecf8427e  a\n" },
  },
  "log each file that is deleted": {
    osfile: `for f in $(walk cache --type file --older-than 3d)\n  remove $f\n  append cleanup.log "$(date) removed $f" --line`,
    files: { "cache/old": "", "cache/new": "" },
    ages: { "cache/old": 5 },
    added: { "cleanup.log": `${today} removed cache/old\n` },
    gone: ["cache/old"],
    settles: true,
  },
};

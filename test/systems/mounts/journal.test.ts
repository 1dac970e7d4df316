// The journal on filesystems whose inode numbers, times or open files behave unlike ext4's.
import { describe, expect, test } from "vitest";
import { shell } from "../../support/cli.ts";
import { canMount, canMountImages, isPortable, NOBODY, succeeds } from "../../support/machine.ts";
import { asTask } from "../../support/random-osfile.ts";
import { scratch } from "../../support/scratch.ts";

const has = (...programs) => succeeds("which", ...programs);
const image = (format) => `truncate -s 128M img; ${format} img >/dev/null 2>&1`;

/** For each: `setUp` makes it, `attach` mounts it on m, and `detach` unmounts it. */
const FILESYSTEMS = {
  btrfs: {
    canRun: canMountImages && has("mkfs.btrfs"),
    setUp: image("mkfs.btrfs"),
    attach: "mount -o loop img m",
  },
  overlayfs: {
    canRun: canMount,
    setUp: "mount -t tmpfs t low; mount -t tmpfs t up; mkdir up/u up/w; cp -a start/. low",
    attach: "mount -t overlay o -o lowerdir=low,upperdir=up/u,workdir=up/w,redirect_dir=off m",
    isFilled: true,
  },
  bindfs: { canRun: canMount && has("bindfs"), setUp: "", attach: "bindfs low m" },
  exFAT: {
    canRun: canMountImages && has("mkfs.exfat", "mount.exfat-fuse"),
    setUp: `${image("mkfs.exfat")}; disk=$(losetup -f --show img); onExit="losetup -d $disk"`,
    attach: "mount.exfat-fuse $disk m >/dev/null 2>&1",
  },
  NTFS: {
    canRun: canMount && has("mkntfs", "ntfs-3g"),
    setUp: image("mkntfs -FQ"),
    attach: "ntfs-3g img m",
  },
};

const STEPS = [
  "write conf new",
  "append log more",
  "copy next site",
  "copy next fresh",
  "remove-all cache",
  "rename notes notes.old",
  "write state two --atomic",
  "rotate log --keep 1 --gzip-now",
  "temp-dir --dir .",
];
const START = {
  conf: "old",
  log: "line\n",
  notes: "n",
  state: "one",
  "site/a": "old a",
  "next/a": "new a",
  "next/sub/b": "new b",
  "cache/deep/c": "c",
};

function onFilesystem(name, script, files = {}) {
  const { setUp, attach, isFilled } = FILESYSTEMS[name];
  const start = Object.entries(START).map(([path, content]) => [`start/${path}`, content]);
  const dir = scratch({ ...Object.fromEntries(start), "m/": "", "low/": "", "up/": "", ...files });
  const whole = `set -e; top=$PWD; trap 'cd $top; umount -l m; $onExit' EXIT
    find start -exec touch -d yesterday {} +
    ${setUp}
    ${attach}; ${isFilled ? "" : "cp -r --preserve=timestamps start/. m"}
    remount() { umount m; ${attach}; }
    ${script}`;
  return shell(dir, whole, { wrapper: ["unshare", "-m"] });
}

describe.each(Object.keys(FILESYSTEMS))("on %s", (name) => {
  const each = test.skipIf(!FILESYSTEMS[name].canRun);
  const run = "osfile -q -C m run -f ../Osfile";
  const clean = { code: 0, stdout: "", stderr: "" };

  each("a commit leaves what a plain run leaves", () => {
    const script = `cp -a start plain; osfile -q -C plain run -f ../steps; ${run}; diff -r plain m`;
    const files = { Osfile: asTask(STEPS, "atomic task"), steps: asTask(STEPS) };
    expect(onFilesystem(name, script, files)).toEqual(clean);
  });

  each("a rollback gives the old tree", () => {
    const Osfile = asTask([...STEPS, "remove none"], "atomic task");
    expect(onFilesystem(name, `${run} || diff -r start m`, { Osfile })).toMatchObject({
      code: 0,
      stdout: "",
      stderr: expect.not.stringContaining("left"),
    });
  });

  each("an undo after a remount gives the old tree", () => {
    const script = `${run} --undoable; remount; ls -lR m/next >/dev/null
      osfile -q -C m undo >/dev/null; diff -r start m`;
    expect(onFilesystem(name, script, { Osfile: asTask(STEPS) })).toEqual(clean);
  });

  each("a recovery after a kill and a remount gives the old tree", () => {
    const Osfile = asTask([...STEPS, "exec sh -c 'kill -9 $PPID'"], "atomic task");
    const script = `{ ${run} || remount; } 2>/dev/null; osfile -C m recover >/dev/null 2>&1; diff -r start m`;
    expect(onFilesystem(name, script, { Osfile })).toEqual(clean);
  });
});

// The portable back end takes a subvolume for a mount point, and so never removes one.
const removesSubvolumes = !isPortable;

describe.skipIf(!FILESYSTEMS.btrfs.canRun)("btrfs subvolumes", () => {
  const subvolumes = "cd m; mkdir rel; for i in 1 2; do btrfs -q subvolume create rel/$i; done";

  test.runIf(removesSubvolumes)("an atomic prune removes one", () => {
    const script = `${subvolumes}; touch -d 2020-01-01 rel/1/f rel/1; touch rel/2/f
      osfile -q run -f - < ../Osfile; find rel`;
    const Osfile = asTask(["prune rel --type dir --keep 1"], "atomic task");
    expect(onFilesystem("btrfs", script, { Osfile }).stdout).toBe("rel\nrel/2\nrel/2/f\n");
  });

  test("a read-only snapshot in a tree fails its removal, as without a journal", () => {
    const script = `${subvolumes}; touch rel/1/f; btrfs -q subvolume snapshot -r rel/1 rel/snap
      osfile -q run -f - < ../Osfile || find rel -name f | sort`;
    const Osfile = asTask(["remove-all rel"], "atomic task");
    expect(onFilesystem("btrfs", script, { Osfile }).stdout).toBe("rel/1/f\nrel/snap/f\n");
  });

  test("a dry run foresees that a rename or a link between two fails", () => {
    const script = `${subvolumes}; touch rel/1/f
      for words in rename link "-n rename" "-n link"; do osfile $words rel/1/f rel/2/f || true; done`;
    const { stderr } = onFilesystem("btrfs", script);
    expect(stderr.match(/invalid cross-device link/g)).toHaveLength(4);
  });

  test.skipIf(isPortable)("a snapshot's journal is refused until it is adopted", () => {
    const script = `cd m; btrfs -q subvolume create live; echo kept > live/f
      osfile -C live --undoable remove f; btrfs -q subvolume snapshot live snap
      osfile -C snap undo || osfile -C snap recover --adopt; osfile -C snap undo >/dev/null; cat snap/f; ls live`;
    expect(onFilesystem("btrfs", script)).toMatchObject({
      stdout: "nothing to recover\nkept\n",
      stderr: expect.stringContaining("it is a copy"),
    });
  });
});

const KILL = "exec sh -c 'kill -9 $PPID'";
const LIST = "find . -mindepth 1 | sort; find . -type f | sort | xargs -r cat";

/** Tests that the steps end as without a journal, and that each way back gives the old tree. */
function testEveryEnding(setUp, steps, flags = "") {
  const osfile = `osfile -q ${flags}`;
  const run = `${osfile} run -f - < $top/Osfile`;
  function outcome(script, Osfile = "") {
    const whole = `mkdir m/w m/j; cd m/w; ${setUp}; ${script}; cd $top/m; ${LIST}`;
    return onFilesystem("btrfs", whole, { Osfile });
  }
  const atomic = (...more) => asTask([...steps, ...more], "atomic task");
  const endings = {
    "a commit": [run, atomic(), "new"],
    "undo --forget": [`${run} --undoable; ${osfile} undo --forget >/dev/null`, atomic(), "new"],
    "a dry run": [`${run} -n >/dev/null`, atomic(), "old"],
    "a rollback": [`! ${run} 2>$top/err; ! grep left $top/err`, atomic("remove none"), "old"],
    "an undo": [`${run} --undoable; ${osfile} undo >/dev/null`, atomic(), "old"],
    "a recovery": [`{ ${run} || ${osfile} recover; } >/dev/null 2>&1`, atomic(KILL), "old"],
  };
  const trees = {};
  test.for(Object.keys(endings))("%s", (ending) => {
    const [script, Osfile, tree] = endings[ending];
    trees[tree] ??= outcome(tree === "new" ? run : ":", asTask(steps)).stdout;
    expect(outcome(script, Osfile)).toEqual({ code: 0, stdout: trees[tree], stderr: "" });
  });
}

const subvolume = (path) =>
  `btrfs -q subvolume create ${path}; echo ${path} | tee ${path}/a > ${path}/b`;

describe.skipIf(!FILESYSTEMS.btrfs.canRun)("a folder with the run's trash is renamed", () => {
  const swap = ["remove live/a next/b", "rename live prev", "rename next live", "remove prev/b"];
  describe.runIf(removesSubvolumes)("and another takes its name", () =>
    testEveryEnding(`${subvolume("live")}; ${subvolume("next")}`, swap),
  );

  const mounted = "mkdir -p up/disk; mount -t tmpfs t up/disk; echo a > up/disk/a";
  const steps = ["remove up/disk/a", "rename up over"];
  describe("above a mount point", () => testEveryEnding(mounted, steps));

  test("an undo is refused while the filesystem is not mounted", () => {
    const script = `cd m; ${mounted}; osfile -q --undoable run -f - < ../Osfile
      mount --bind over/disk ../low; umount over/disk; ! osfile undo; ls -d over
      mount --bind ../low over/disk; osfile undo >/dev/null; ls -A up/disk`;
    expect(onFilesystem("btrfs", script, { Osfile: asTask(steps) })).toMatchObject({
      stdout: "over\na\n",
      stderr: expect.stringMatching(/its part over\/disk\/\S+ is missing/),
    });
  });

  test("what was removed is kept in sight if the old name has been taken", () => {
    const script = `cd m; ${subvolume("live")}; osfile -q --undoable run -f - < ../Osfile
      mkdir live; ! osfile undo >/dev/null; cat prev/osfile-kept-*/*; find . -name '.osfile-*'`;
    const Osfile = asTask(["remove live/a", "rename live prev"]);
    expect(onFilesystem("btrfs", script, { Osfile })).toMatchObject({
      stdout: "live\n",
      stderr: expect.stringContaining("prev/osfile-kept-"),
    });
  });
});

describe.skipIf(!FILESYSTEMS.btrfs.canRun)("a folder with the run's trash is removed", () => {
  describe.runIf(removesSubvolumes)("by prune", () =>
    testEveryEnding(
      `mkdir rel; ${subvolume("rel/1")}; ${subvolume("rel/2")}
      touch -d 2020-01-01 rel/1/* rel/1; touch -d yesterday rel/2/* rel/2`,
      ["prune rel --older-than 30d --empty-dirs", "prune rel --type dir --keep 1"],
    ),
  );

  describe.runIf(removesSubvolumes)("whole, with trashes inside each other", () =>
    testEveryEnding(["v", "v/in", "v/in/most"].map(subvolume).join(";"), [
      "remove v/a v/in/most/a v/in/most/b",
      "remove v/in/most",
      "remove-all v/in",
      "remove-all v",
    ]),
  );

  describe.runIf(removesSubvolumes)("by a move to another subvolume", () =>
    testEveryEnding(`mkdir d; ${subvolume("d/v")}; ${subvolume("to")}`, [
      "remove d/v/a",
      "move d to/d",
    ]),
  );

  test.for([
    ["is removed", ["remove v"], ""],
    ["stays", [], "555 v\n"],
    ["is rolled back", ["remove v", "remove none"], "755 v\n644 v/a\n"],
  ])("one that an ordinary user has made read-only %s", ([what, steps, stdout]) => {
    const script = `umask 022; mkdir m/w; cd m/w; btrfs -q subvolume create v; touch v/a
      cp -r $(dirname $CLI) ../dist; chown -R ${NOBODY} .; chmod 755 $top
      OSFILE_KERNEL=portable setpriv --reuid ${NOBODY} $NODE ../dist/cli.cjs -q run -f - < $top/Osfile || echo failed >&2
      find . -mindepth 1 -printf '%m %P\\n'`;
    const Osfile = asTask(["remove v/a", "chmod 0555 v", ...steps], "atomic task");
    expect(onFilesystem("btrfs", script, { Osfile })).toMatchObject({
      stdout,
      stderr: what === "is rolled back" ? expect.stringContaining("remove none") : "",
    });
  });

  // The trash is made in the working folder, which is then removed from the same filesystem.
  describe("though its own trash is the nearest", () =>
    testEveryEnding(
      `cd ..; ${subvolume("v")}; mkdir v/w; touch v/w/a v/w/b; cd v/w`,
      ["remove a", "remove-all ../w"],
      "--journal $top/m/j",
    ));
});

describe.skipIf(!canMount)("a tree is not removed whole", () => {
  const removeWith = (setUp) =>
    shell(
      scratch({ "m/": "", Osfile: asTask(["remove-all d"], "atomic task") }),
      `mount -t tmpfs t m; cd m; mkdir -p d/in d/other; touch d/in/f d/other/g; ${setUp} || exit 9
      osfile -q run -f - < ../Osfile; find . -type f | sort`,
      { wrapper: ["unshare", "-m"] },
    );

  test.for([
    ["a mount point", "mount -t tmpfs t d/in && touch d/in/f", "mount point"],
    ["a mounted file", "mount --bind d/other/g d/in/f", "busy"],
    ["an immutable file", "chattr +i d/in/f", "not permitted"],
    ["an append-only directory", "chattr +a d/in", "not permitted"],
  ])("if it holds %s", ([what, setUp, reason], { skip }) => {
    const { code, stdout, stderr } = removeWith(setUp);
    if (code === 9 || (isPortable && what !== "a mount point")) skip();
    expect([stdout, stderr]).toEqual(["./d/in/f\n./d/other/g\n", expect.stringContaining(reason)]);
  });
});

test.skipIf(!canMount)("--journal serves a working folder that is read-only", () => {
  const script = `mount --bind -o ro ro ro; cd ro; osfile --undoable remove ../data/f
    osfile --undoable --journal ../j remove ../data/f; ls ../data; osfile --journal ../j undo >/dev/null; ls -A ../data ../j`;
  expect(
    shell(scratch({ "ro/": "", "j/": "", "data/f": "x" }), script, { wrapper: ["unshare", "-m"] }),
  ).toMatchObject({
    stdout: "../data:\nf\n\n../j:\n",
    stderr: expect.stringContaining("--journal DIR"),
  });
});

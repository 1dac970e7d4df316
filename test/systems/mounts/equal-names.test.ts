// Real disks that ignore case. lowntfs-3g lists names in lower case; exFAT on FUSE keeps their case,
// and gives each spelling an inode number of its own.
import { describe, expect, test } from "vitest";
import { shell } from "../../support/cli.ts";
import { canMount, canMountImages, succeeds } from "../../support/machine.ts";
import { scratch } from "../../support/scratch.ts";

const DISKS = {
  NTFS: {
    needs: "root, mkntfs and lowntfs-3g",
    canRun: canMount && succeeds("which", "mkntfs", "lowntfs-3g"),
    mount: "mkntfs -FQ img >/dev/null 2>&1; lowntfs-3g -o ignore_case img m",
  },
  exFAT: {
    needs: "root, loop devices and exfat-fuse",
    canRun: canMountImages && succeeds("which", "mkfs.exfat", "mount.exfat-fuse"),
    mount: `mkfs.exfat img >/dev/null; disk=$(losetup -f --show img); onExit="losetup -d $disk"
      mount.exfat-fuse $disk m >/dev/null 2>&1`,
  },
};

describe.each(Object.keys(DISKS))("on %s", (name) => {
  const { needs, canRun, mount } = DISKS[name];

  /** Runs a script beside the disk `m`, and compares what it prints. */
  function check(title, script, expected) {
    test(title, ({ skip }) => {
      skip(!canRun, `needs ${needs}`);
      const whole = `top=$PWD; trap 'cd $top; umount -l m; $onExit' EXIT
        set -e; truncate -s 64M img; ${mount}; set +e
        atomic() { { echo 'atomic task default:'; printf '  %s\\n' "$@"; } | osfile -q run -f -; }
        ${script}`;
      const { stdout, stderr } = shell(scratch({ "m/": "" }), whole, {
        wrapper: ["unshare", "-m"],
      });
      expect(stdout, stderr).toBe(expected);
    });
  }

  for (const [command, top] of [
    ["copy", "."],
    ["move", "."],
    ["move", "m"],
  ])
    check(
      `${command} from ${top} keeps the first of two operands`,
      `mkdir ${top}/p ${top}/q m/out; echo 1 > ${top}/p/Readme; echo 2 > ${top}/q/README; echo 0 > m/out/readme
      osfile ${command} ${top}/p/Readme ${top}/q/README m/out/; echo $?; cat m/out/* ${top}/q/README`,
      "1\n1\n2\n",
    );

  for (const flags of ["--jobs 1", "--jobs 4", "--undoable", "-n"])
    check(
      `copy ${flags} reports each pair in a tree, new or merged`,
      `mkdir -p s/Dir s/DIR m/old; touch s/Dir/a s/DIR/b
      for i in $(seq 600); do echo $i > s/f$i; done; for i in $(seq 20); do echo x > s/F$i; done
      for i in $(seq 10); do echo 0 > m/old/f$i; done
      for to in new old; do osfile copy s m/$to ${flags} 2>&1 | grep -c 'file exists\\|takes its name'; done`,
      "21\n21\n",
    );

  check(
    "a tree with a pair is not moved",
    `mkdir -p s/Dir s/DIR; touch s/Dir/a s/DIR/b; osfile move s m/s; echo $?; ls -A m; find s -type f | sort`,
    "1\ns/DIR/b\ns/Dir/a\n",
  );

  for (const command of ["rename", "move"])
    check(
      `${command} of the case alone is made, rolled back and undone`,
      `cd m; mkdir Dir; echo 1 > Dir/f; echo 2 > File; ls -A > ../before
      atomic '${command} Dir DIR' '${command} File file' 'read File' 'remove none' 2>&1 | grep -c left
      ls -A | diff ../before -
      for n in Dir File; do osfile --undoable ${command} $n \${n,,}; ls | grep -x \${n,,}; osfile -q undo >/dev/null; done
      ls | diff ../before -; osfile ${command} Dir dir; osfile ${command} File file; ls; cat dir/f file`,
      "0\ndir\nfile\ndir\nfile\n1\n2\n",
    );

  check(
    "a rollback is right when steps spell a directory in two cases",
    `cd m; mkdir Dir; echo 1 > Dir/File; echo 2 > Dir/b; find . | sort > ../before
    atomic 'remove dir/FILE' 'rename DIR x' 'mkdir dir' 'write dir/n 1' 'remove X/B' 'remove none' 2>&1 | grep -c left
    find . | sort | diff ../before -`,
    "0\n",
  );

  check(
    "a rollback is right when a name is used again in another case",
    `cd m; echo 1 > File; echo 2 > Other; find . | sort > ../before
    atomic 'read file' 'remove FILE' 'mkdir file' 'read other' 'remove OTHER' 'remove none' 2>&1 | grep -c left
    find . | sort | diff ../before -; cat File Other`,
    "0\n1\n2\n",
  );

  check(
    "steps cannot reach the journal",
    `cd m; echo 1 > a; J=.OSFILE-JOURNAL
    for step in "read-dir $J" "write $J/x 1" "remove-all $J" "rename $J y"; do
      atomic 'remove a' "$step" 'remove none'; ls -A; done`,
    "a\na\na\na\n",
  );

  check(
    "the dry run follows the disk",
    `cd m; echo 1 > a
    dry() { printf '%s\\n' "$@" | osfile -n run -f - > ../out; echo $?; }
    dry 'remove a' 'read A'; dry 'write new 1' 'read NEW'; dry 'mkdir d' 'mkdir D'
    dry 'write a changed' 'read A'; grep -c '^changed' ../out; dry 'move a A' 'read a'`,
    "1\n0\n1\n0\n1\n0\n",
  );

  check(
    "exclusions and spared paths ignore case",
    `cd m; mkdir -p Dir/sub; touch Dir/keep Dir/sub/spared Dir/x
    osfile -q prune dir --name '*' --exclude KEEP --spare DIR/SUB/Spared >/dev/null; find Dir -type f | sort
    osfile remove-all Dir --exclude DIR/Keep; find Dir -type f`,
    "Dir/keep\nDir/sub/spared\nDir/keep\n",
  );
});

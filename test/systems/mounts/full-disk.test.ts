import { describe, expect, test } from "vitest";
import { shell } from "../../support/cli.ts";
import { canMount, isPortable } from "../../support/machine.ts";
import { scratch } from "../../support/scratch.ts";

const FILLERS = {
  block: "cat /dev/zero > filler",
  inode: "for i in $(seq 99); do : > filler$i; done",
};

describe.skipIf(!canMount).each(Object.keys(FILLERS))("with no %s left", (kind) => {
  /** Runs `script` beside a log and its three generations, and then lists the logs' sizes. */
  function onFullDisk(script) {
    const setUp = `mount -t tmpfs -o size=400k,nr_inodes=20 none m; cd m; mkdir logs
      for name in log log.1 log.2 log.3; do head -c 40000 /dev/urandom > logs/$name; done
      touch -d '40 days ago' logs/log.3; { ${FILLERS[kind]}; } 2>/dev/null`;
    const list = "echo $?; cd logs; stat -c %n:%s * | xargs";
    return shell(scratch({ "m/": "" }), `${setUp}\n${script}\n${list}`, {
      wrapper: ["unshare", "-m"],
    }).stdout;
  }

  test.each([
    ["--keep 2", "log:0 log.1:40000 log.2:40000"],
    ["--keep 1 --copy-truncate", "log:0 log.1:40000"],
    ["--keep 0 --copy-truncate", "log:0"],
  ])("rotate %s frees space", (options, left) => {
    expect(onFullDisk(`osfile rotate logs/log ${options} -q`)).toBe(`0\n${left}\n`);
  });

  test("a log that cannot be rotated stays whole, and the prune after it still runs", () => {
    const steps = "rotate logs/log --copy-truncate\\nprune logs --older-than 30d";
    expect(onFullDisk(`printf '${steps}' | osfile run -q -f -`)).toBe(
      "1\nlog:40000 log.1:40000 log.2:40000\n",
    );
  });

  test.skipIf(isPortable).each(["", "--flock"])(
    "lock %s has one holder, also once there is room",
    (flag) => {
      const contend = `"$NODE" "$CLI" lock job ${flag} --timeout 0 -- true; echo $?`;
      const script = `osfile lock job ${flag} -- sh -c '${contend}; rm logs/log.*; ${contend}'; ${contend}`;
      expect(onFullDisk(script)).toBe("3\n3\n0\n0\nlog:40000\n");
    },
  );
});

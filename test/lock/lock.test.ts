import { spawn } from "node:child_process";
import fs from "fs-extra";
import lockfile from "proper-lockfile";
import { describe, expect, onTestFinished, test } from "vitest";
import { errno } from "../../src/kernel/errno.ts";
import { lock } from "../../src/lock/index.ts";
import { LockSet } from "../../src/lock/lock-set.ts";
import { defaultOs } from "../../src/os/default-os.ts";
import { open } from "../../src/os/index.ts";
import { Os } from "../../src/os/os.ts";
import {
  canRunAsOrdinary,
  ORDINARY,
  osfile,
  PROJECT,
  runIn,
  runSteps,
  start,
  startNode,
  startOnTerminal,
  until,
} from "../support/cli.ts";
import { isPortable, succeeds } from "../support/machine.ts";
import { contents, giveAway, inScratch, scratch } from "../support/scratch.ts";

const TAKE = {
  osfile: `(await require("${PROJECT}/dist/lock.js").lock("counter")).release`,
  plain: `await require("${PROJECT}/node_modules/proper-lockfile").lock("counter", { retries: { forever: true, minTimeout: 2, maxTimeout: 20 } })`,
};

async function count(dir, kinds) {
  const adder = (kind) => `(async () => { for (let i = 0; i < 50; i++) {
    const release = ${TAKE[kind]};
    const before = Number(fs.readFileSync("counter"));
    await new Promise(setImmediate);
    fs.writeFileSync("counter", String(before + 1));
    await release();
  } })()`;
  const ends = await Promise.all(kinds.map((kind) => startNode(dir, ["-e", adder(kind)]).ended));
  expect(ends.map(({ code, stderr }) => [code, stderr])).toEqual(kinds.map(() => [0, ""]));
  return contents(dir);
}

function makeStale(path) {
  fs.ensureDirSync(path);
  fs.utimesSync(path, 1000, 1000);
}

/** A run that holds a lock and waits on its standard input. */
async function holder(dir, step = "lock x") {
  fs.writeFileSync(`${dir}/Osfile`, `${step}\necho held\nread -\n`);
  const run = start(dir, "run");
  await until(() => run.output.stdout);
  return run;
}

const tryOnce = (dir, options = "") => osfile(dir, `lock x --timeout 0 ${options}-- true`).code;

describe("eight processes add 1 to a counter 50 times each", () => {
  const eight = Array(8).fill("osfile");

  test("under the lock", async () => {
    expect(await count(scratch({ counter: "0" }), eight)).toEqual({ counter: "400" });
  });

  test.skipIf(isPortable)("with a stale lock at the start", async () => {
    const dir = scratch({ counter: "0" });
    makeStale(`${dir}/counter.lock`);
    expect(await count(dir, eight)).toEqual({ counter: "400" });
  });

  test("with plain proper-lockfile clients among them", async () => {
    const kinds = eight.map((kind, i) => (i % 2 ? kind : "plain"));
    expect(await count(scratch({ counter: "0" }), kinds)).toEqual({ counter: "400" });
  });
});

describe("a lock directory", () => {
  test.skipIf(isPortable)(
    "stays with a stopped holder past the stale time, and goes when it is killed",
    async () => {
      const dir = scratch();
      const { child, ended } = await holder(dir);
      child.kill("SIGSTOP");
      expect(osfile(dir, "lock x --stale 2s --timeout 3s -- true").code).toBe(3);
      child.kill("SIGKILL");
      await ended;
      expect(tryOnce(dir, "--stale 2s ")).toBe(0);
    },
  );

  test("is had within the stale time of its holder's death", async () => {
    const dir = scratch();
    const { child, ended } = await holder(dir);
    child.kill("SIGKILL");
    await ended;
    expect(fs.statSync(`${dir}/x.lock`).mtimeMs).toBeLessThanOrEqual(Date.now());
    expect(tryOnce(dir, "--stale 1h ")).toBe(3);
    expect(osfile(dir, "lock x --stale 2s --timeout 1m -- true").code).toBe(0);
  });

  test("stays fresh during long work, and SIGTERM releases it", async () => {
    const dir = scratch();
    const { child, ended } = start(dir, "--lock x hash /dev/zero");
    await until(() => fs.existsSync(`${dir}/x.lock`));
    const first = Date.now();
    await until(() => fs.statSync(`${dir}/x.lock`).mtimeMs > first + 1500);
    expect(lockfile.checkSync(`${dir}/x`, { realpath: false })).toBe(true);
    child.kill("SIGTERM");
    expect((await ended).code).toBe(143);
    expect(contents(dir)).toEqual({});
  });

  test("that was lost is left to its successor", async () => {
    inScratch();
    const held = await lock("x");
    fs.renameSync("x.lock", "gone");
    fs.mkdirSync("x.lock");
    expect(() => held.release()).toThrow("lock x.lock: the lock was lost");
    expect(fs.existsSync("x.lock")).toBe(true);
    held.release();
  });

  test("that is lost stops the run", async () => {
    const dir = scratch();
    const { ended } = await holder(dir);
    fs.rmdirSync(`${dir}/x.lock`);
    expect(await ended).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("the lock was lost"),
    });
  });

  test.each(["dir/x", "link", "dirlink/x", "dir/../dir/./x"])(
    "is one lock under the name %s",
    async (name) => {
      inScratch({ "dir/": "", link: "-> dir/x", dirlink: "-> dir" });
      using _held = await lock("dir/x");
      await expect(lock(name, { timeout: 0 })).rejects.toMatchObject({ code: "ELOCKED" });
    },
  );

  test("of . lies beside the directory", async () => {
    const dir = scratch({ "d/": "" });
    expect(osfile(`${dir}/d`, "lock . -- ls ..").stdout).toBe("d\nd.lock\n");
  });

  test.each([
    [{ "x.lock": "123" }, "x.lock", "plain lock file"],
    [{ "x.lock/pid": "123" }, "x.lock", "a directory with files in it"],
  ])("of another tool's kind counts as held, and stays: %j", (files, name, message) => {
    const dir = scratch(files);
    fs.utimesSync(`${dir}/${name}`, 1000, 1000);
    const { code, stderr } = osfile(dir, "lock x --timeout 50ms -- true");
    expect([code, contents(dir)]).toEqual([3, files]);
    expect(stderr).toContain(message);
  });

  test("a wait can be aborted, and several locks are had all or none", async () => {
    const dir = inScratch();
    using _held = await lock("b");
    await expect(lock(["c", "b", "a"], { signal: AbortSignal.timeout(30) })).rejects.toThrow(
      "aborted",
    );
    expect(fs.readdirSync(dir)).toEqual(["b.lock"]);
  });
});

describe.skipIf(isPortable || !succeeds("flock", "--version"))("a kernel lock", () => {
  const flock = (dir, ...options) => runIn(dir, "flock", ["-n", ...options, "x", "true"]).code;

  test("excludes flock(1), and is free at once after SIGKILL", async () => {
    const dir = scratch();
    const { child, ended } = await holder(dir, "lock x --flock");
    expect([flock(dir), flock(dir, "-s"), tryOnce(dir, "--flock ")]).toEqual([1, 1, 3]);
    child.kill("SIGKILL");
    await ended;
    expect(tryOnce(dir, "--flock ")).toBe(0);
  });

  test("is excluded by flock(1), and --shared admits readers", async () => {
    const dir = scratch();
    const child = spawn("flock", ["-s", "x", "cat"], { cwd: dir });
    onTestFinished(() => void child.stdin.end());
    await until(() => flock(dir) === 1);
    expect([tryOnce(dir, "--flock "), tryOnce(dir, "--shared ")]).toEqual([3, 0]);
  });

  test("on a File", async () => {
    inScratch({ x: "" });
    using first = open("x");
    using second = open("x");
    first.lock({ shared: true });
    expect([second.tryLock(), second.tryLock({ shared: true })]).toEqual([false, true]);
    second.unlock();
    const waiting = lock(second);
    first.unlock();
    (await waiting).release();
    expect(first.tryLock()).toBe(true);
  });

  test("moves on to the new file when the holder removed the old one", async () => {
    const dir = inScratch();
    const first = await lock("x", { flock: true });
    const waiting = lock("x", { flock: true });
    fs.unlinkSync("x");
    first.release();
    using _second = await waiting;
    expect(flock(dir)).toBe(1);
  });
});

describe("the lock command", () => {
  test("exits with the program's code, and passes its words on as they are", () => {
    const dir = scratch();
    const script = 'echo "$1"; ls; exit 7';
    expect(osfile(dir, ["lock", "x", "--", "sh", "-c", script, "sh", "$(a) --json"])).toEqual({
      code: 7,
      stdout: "$(a) --json\nx.lock\n",
      stderr: "",
    });
    expect(osfile(dir, "lock x -- no-such-program")).toMatchObject({
      code: 127,
      stderr: expect.stringContaining("not found in $PATH"),
    });
    expect(osfile(dir, "lock x true").code).toBe(2);
    expect(contents(dir)).toEqual({});
  });

  test.skipIf(!canRunAsOrdinary)("a missing program is not found, with a shut PATH too", () => {
    const dir = giveAway(scratch({ "shut/": "" }));
    fs.chmodSync(`${dir}/shut`, 0);
    const env = { PATH: `${dir}/shut:${process.env.PATH}` };
    expect(osfile(dir, "lock x -- no-such-program", { ...ORDINARY, env }).code).toBe(127);
  });

  test("passes a signal on, and holds the lock until the program has ended", async () => {
    const dir = scratch();
    const program = `process.on("SIGTERM", () => setTimeout(() => { console.log(fs.existsSync("x.lock")); process.exit(9); }, 200));
      console.log("ready"); setInterval(() => {}, 1000);`;
    const { child, output, ended } = start(dir, [
      "lock",
      "x",
      "--",
      process.execPath,
      "-e",
      program,
    ]);
    await until(() => output.stdout);
    child.kill("SIGTERM");
    expect(await ended).toMatchObject({ code: 9, stdout: "ready\ntrue\n" });
    expect(contents(dir)).toEqual({});
  });

  test.skipIf(!succeeds("script", "--version"))(
    "says that it waits, on a terminal only",
    async () => {
      const dir = scratch({ "x.lock": "" });
      const shown = startOnTerminal(dir, "osfile lock x -- true");
      const piped = start(dir, "--trace lock x -- true");
      await until(() => shown.output.stdout.includes("waiting for x.lock"));
      // A second try shows that it has waited.
      await until(() => piped.output.stderr.match(/^mkdirat/gm)?.length > 1);
      expect(piped.output.stderr).not.toContain("waiting");
      fs.unlinkSync(`${dir}/x.lock`);
      expect([(await shown.ended).code, (await piped.ended).code]).toEqual([0, 0]);
    },
  );

  test("a run never waits for itself, and deferred steps run under its locks", () => {
    const dir = scratch();
    const result = runSteps(
      dir,
      "defer read-dir\nlock x y\nlock ./x\n",
      "-v --lock x --lock-timeout 0",
    );
    expect(result).toMatchObject({ code: 0, stdout: "x.lock\ny.lock\n" });
    expect(contents(dir)).toEqual({});
  });

  test("of two runs that wait for each other, one gives way and says why", async () => {
    const dir = scratch({
      ab: "lock a\necho held\nread -\nlock b\n",
      ba: "lock b\necho held\nread -\nlock a\n",
    });
    const runs = ["ab", "ba"].map((file) => start(dir, `run -f ${file}`));
    await until(() => runs.every(({ output }) => output.stdout));
    for (const { child } of runs) child.stdin.end();
    const ends = await Promise.all(runs.map(({ ended }) => ended));
    expect(ends.map(({ code }) => code)).toEqual([0, 3]);
    expect(ends[1].stderr).toContain("likely deadlock");
  });
});

test("a lock that is dated in the future is taken over once nobody has refreshed it", () => {
  const dir = scratch({ "job.lock/": "" });
  const inAnHour = Date.now() / 1000 + 3600;
  fs.utimesSync(`${dir}/job.lock`, inAnHour, inAnHour);
  expect(osfile(dir, "lock job --stale 2s --timeout 0 -- true").code).toBe(3);
  expect(osfile(dir, "lock job --stale 2s --timeout 60s -- true").code).toBe(0);
});

test.skipIf(isPortable)(
  "where an exclusive flock needs a writer, as on NFS, it gets one",
  async () => {
    inScratch({ job: "" });
    const { kernel } = defaultOs;
    function flock(fd, operation) {
      if ((kernel.getFlags(fd) & 3) === 0) throw errno("EBADF");
      kernel.flock(fd, operation);
    }
    const locks = new LockSet(new Os({ ...kernel, flock }), { onLost() {} });
    const release = await locks.take(["job"], { flock: true });
    await expect(lock("job", { flock: true, timeout: 0 })).rejects.toMatchObject({
      code: "ELOCKED",
    });
    release();
  },
);

import { execFileSync } from "node:child_process";
import { describe, expect, onTestFinished, test } from "vitest";
import { sandbox } from "../../bin/entries/testing.ts";
import { canRunAsOrdinary, osfile } from "../support/cli.ts";
import { succeeds } from "../support/machine.ts";
import { scratch } from "../support/scratch.ts";

function boxOf({ skip }, tree = {}, options = {}) {
  const box = sandbox(tree, { skip, ...options });
  onTestFinished(() => box.close());
  return box;
}
const contentOf = (box, name) => box.snapshot()[name]?.content;

describe("a fault reaches", () => {
  test.for([
    ["sync", "EIO", "dd if=a of=b conv=fsync", "Input/output error"],
    ["write", "ENOSPC", "cp a b", "No space left"],
    ["read", "EIO", "cp a b", "Input/output error"],
    ["open", "EMFILE", "cat a", "Too many open files"],
    ["rename", "EROFS", "mv a b", "Read-only"],
    ["remove", "EBUSY", "rm a", "busy"],
    ["mkdir", "EDQUOT", "mkdir d", "quota"],
    ["chmod", "EPERM", "chmod 600 a", "not permitted"],
    ["chtimes", "EPERM", "touch a", "not permitted"],
    ["link", "EMLINK", "ln a b", "Too many links"],
    ["symlink", "EIO", "ln -s a b", "Input/output error"],
    ["truncate", "EFBIG", "truncate -s 9 a", "too large"],
    ["readdir", "EIO", "ls", "Input/output error"],
    ["stat", "EACCES", "stat a", "Permission denied"],
  ])("%s with %s in the child of a shell: %s", async ([call, code, line, text], context) => {
    const box = boxOf(context, { a: "alpha" });
    const options = { faults: [{ call, code }], env: { LC_ALL: "C" } };
    const result = await box.exec("sh", ["-c", `${line}; exit $?`], options);
    expect(result.stderr).toContain(text);
    expect(result.status).toBeGreaterThan(0);
    expect(contentOf(box, "a")).toBe("alpha");
  });

  test.skipIf(!succeeds("go", "version") || !canRunAsOrdinary)(
    "a static Go program, without root",
    async (context) => {
      const source = `package main
        import "os"
        func main() { if err := os.WriteFile("out", []byte("hello"), 0o666); err != nil { println(err.Error()); os.Exit(3) } }`;
      const dir = scratch({ "main.go": source });
      const env = { ...process.env, CGO_ENABLED: "0" };
      execFileSync("go", ["build", "-o", "save", "main.go"], { cwd: dir, env });
      const box = boxOf(context, {}, { template: dir, unprivileged: true });
      expect((await box.exec("id", ["-u"])).stdout).not.toBe("0\n");
      const result = await box.exec("./save", [], { faults: [{ bytes: 2, code: "ENOSPC" }] });
      expect(result).toMatchObject({ status: 3, stderr: "write out: no space left on device\n" });
      expect(contentOf(box, "out")).toBe("he");
    },
  );

  test("Node's asynchronous calls, even if it is told to use io_uring", async (context) => {
    const box = boxOf(context);
    const code = `fs.promises.writeFile("f", "x").catch((error) => console.log(error.code))`;
    const options = { faults: [{ call: "write", code: "ENOSPC" }], env: { UV_USE_IO_URING: "1" } };
    expect((await box.exec(process.execPath, ["-e", code], options)).stdout).toBe("ENOSPC\n");
  });

  test("only the nth call on its path, and those of inject too", async (context) => {
    const box = boxOf(context);
    const fault = box.inject({ call: "write", path: /^logs.b$/, nth: 2 });
    await box.exec("sh", [
      "-c",
      "mkdir logs; for i in 1 2 3; do echo $i >> logs/a; echo $i >> logs/b; done",
    ]);
    expect([contentOf(box, "logs/a"), contentOf(box, "logs/b"), fault.hits]).toEqual([
      "1\n2\n3\n",
      "1\n3\n",
      1,
    ]);
  });

  test("a file outside the sandbox only by its absolute path", async (context) => {
    const box = boxOf(context);
    const path = `${scratch({ f: "outside" })}/f`;
    const cat = (fault) => box.exec("cat", [path], { faults: [fault] });
    await expect(cat({ call: "open", path: "f" })).rejects.toThrow("never fired");
    expect(await cat({ call: "open", path })).toMatchObject({ status: 1, stdout: "" });
  });
});

test("a supervised program gets its words, input, environment and signals as a plain one does", async (context) => {
  const box = boxOf(context);
  const script =
    'cat; printf "[%s]" "$@" "$X"; ls /proc/$$/fd; grep -E "^Sig(Blk|Ign)" /proc/self/status; echo > f; kill $$';
  const run = (faults) =>
    box.exec("sh", ["-c", script, "sh", "", "a b", "é".repeat(9000)], {
      input: "in",
      env: { X: "y" },
      faults,
    });
  const plain = await run([]);
  expect(plain.signal).toBe("SIGTERM");
  expect(await run([{ bytes: 1 }])).toEqual(plain);
});

test("a missing program and a hang are errors", async (context) => {
  const box = boxOf(context);
  for (const faults of [[], [{ call: "open" }]]) {
    await expect(box.exec("no-such-program", [], { faults })).rejects.toThrow("not found in $PATH");
    await expect(box.exec("sleep", ["600"], { faults, timeout: 1 })).rejects.toThrow("timed out");
  }
});

test("a kill ends the program with its children, before the call", async (context) => {
  const box = boxOf(context, { a: "" });
  const result = await box.exec("sh", ["-c", "mv a b; touch after"], {
    faults: [{ call: "rename", kill: true }],
  });
  expect([result.signal, Object.keys(box.snapshot())]).toEqual(["SIGKILL", ["a"]]);
});

describe("a crash sweep", () => {
  const sweep = (box, line, seen = []) =>
    box.crashSweep("sh", ["-c", line], (crash) => {
      seen.push([crash?.call, ...Object.keys(box.snapshot())]);
      expect(["old\n", "new\n"]).toContain(contentOf(box, "conf"));
    });

  test("passes a save by rename, each time on a fresh tree", async (context) => {
    const [box, seen] = [boxOf(context, { conf: "old\n" }), []];
    expect(await sweep(box, "set -C; echo new > tmp && mv -T tmp conf", seen)).toBeGreaterThan(2);
    expect(seen.slice(0, 2)).toEqual([
      ['openat("tmp")', "conf"],
      ['write("tmp")', "conf", "tmp"],
    ]);
    expect([seen.at(-1), contentOf(box, "conf")]).toEqual([[undefined, "conf"], "new\n"]);
  });

  test("fails if the check returns false", async (context) => {
    await expect(boxOf(context).crashSweep("mkdir", ["d"], () => false)).rejects.toThrow(
      "returned false",
    );
  });

  test.for([
    ["echo new > conf", 'after a kill before change 2, write("conf")'],
    ["true", "changed no file"],
    ["touch x; exit 4", "exit status 4"],
    ["rm conf", "after a run that was not killed"],
  ])("fails %s", async ([line, message], context) => {
    await expect(sweep(boxOf(context, { conf: "old\n" }), line)).rejects.toThrow(message);
  });
});

test("--trace-exec shows a program's calls, and those of what it leaves running", ({ skip }) => {
  const dir = scratch({
    Osfile: "exec sh -c 'echo hi > f; (sleep 0.1; mkdir late) > /dev/null 2>&1 &'",
  });
  const { code, stderr } = osfile(dir, "run --trace-exec");
  if (stderr.includes("cannot be intercepted")) skip(stderr);
  expect(code).toBe(0);
  expect(stderr).toMatch(/\[pid \d+\] write\(".*\/f", 3\) = \?/);
  expect(stderr).toMatch(/mkdir(at)?\(".*\/late"\)/);
});

test("a writer that retries writes of no bytes gets EIO in the end", async (context) => {
  const code = `try { fs.writeFileSync("f", Buffer.from("x")) } catch ({ code }) { console.log(code) }`;
  const { stdout } = await boxOf(context).exec(process.execPath, ["-e", code], {
    faults: [{ bytes: 0 }],
  });
  expect(stdout).toBe("EIO\n");
});

test("a program's output keeps its byte-order mark", async (context) => {
  expect((await boxOf(context).exec("printf", ["\ufeffa"])).stdout).toBe("\ufeffa");
});

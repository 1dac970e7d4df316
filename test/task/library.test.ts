import { expect, test } from "vitest";
import { check, list, run, SourceError, StepError } from "../../bin/entries/task.ts";
import { contents, scratch } from "../support/scratch.ts";

const Osfile =
  "# Write it.\ntask default:\n  write out $text\ntask wait:\n  defer touch ended\n  exec sh -c 'echo up; exec sleep 100'\n";

test("runs side by side, each in its Osfile's folder, and leaves the process's alone", async () => {
  const [dirs, cwd] = [[scratch({ Osfile }), scratch({ Osfile })], process.cwd()];
  const runs = dirs.map((dir, i) => run({ file: `${dir}/Osfile`, vars: { text: `run ${i}` } }));
  expect(await Promise.all(runs)).toEqual(Array(2).fill({ tasks: ["default"], steps: 1 }));
  expect([...dirs.map((dir) => contents(dir).out), process.cwd()]).toEqual(["run 0", "run 1", cwd]);
});

test("list and check run nothing", async () => {
  const directory = scratch({ Osfile });
  expect((await list({ directory }))[0]).toEqual({
    name: "default",
    description: "Write it.",
    atomic: false,
    dependencies: [],
  });
  await expect(check({ directory })).rejects.toBeInstanceOf(SourceError);
  await check({ directory, env: { text: "x" } });
  expect(contents(directory)).toEqual({ Osfile });
});

test("a failing step rejects with its line and its cause", async () => {
  const error = await run({ source: "\nread no", directory: scratch() }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(StepError);
  expect(error).toMatchObject({ line: 2, code: "ENOENT", cause: { op: "open", path: "no" } });
});

test("an abort rolls back, whatever its reason", async () => {
  const [directory, stop] = [scratch(), new AbortController()];
  const stdout = { write: () => stop.abort(0) };
  const source = "atomic task default:\n mkdir a\n echo\n mkdir b";
  await expect(run({ source, directory, stdout, signal: stop.signal })).rejects.toBe(0);
  expect(contents(directory)).toEqual({});
});

test("a signal stops the run and its program, after the clean-up", async () => {
  const directory = scratch({ Osfile });
  const stop = new AbortController();
  const stdout = { write: () => stop.abort() };
  const running = run({
    directory,
    tasks: ["wait"],
    vars: { text: "" },
    stdout,
    signal: stop.signal,
  });
  await expect(running).rejects.toMatchObject({ name: "AbortError" });
  expect(contents(directory)).toHaveProperty("ended");
});

import { describe, expect, test } from "vitest";
import { run } from "../../bin/entries/task.ts";
import { osfile, runSteps } from "../support/cli.ts";
import { contents, lay, scratch } from "../support/scratch.ts";
import { runText } from "../support/tasks.ts";

describe("$PWD is the run's folder", () => {
  const steps = "top = $PWD\necho $top\necho $PWD\nexec printenv PWD\n";
  const layOut = () => scratch({ Osfile: steps, "sub/Osfile": steps, link: "-> sub" });

  test.each([
    ["run", ""],
    ["-C sub run", "/sub"],
    ["-C link run", "/sub"],
    ["run -f sub/Osfile", "/sub"],
    ["-C . run -f sub/Osfile", ""],
    ["--root sub run", "/sub"],
    ["-C sub --root .. run", ""],
    ["-C sub run -f -", "/sub"],
    ["-C sub shell", "/sub"],
    ["--root sub shell", "/sub"],
  ])("osfile %s", (words, below) => {
    const dir = layOut();
    const { stdout } = osfile(dir, words, { input: steps, env: { PWD: "/stale" } });
    expect(stdout).toBe(`${dir}${below}\n`.repeat(3));
  });

  test("in the library", async () => {
    const dir = layOut();
    expect((await runText(`${dir}/sub`, steps)).stdout).toBe(`${dir}/sub\n`.repeat(3));
    lay(dir, { "sub/Osfile": "write here $PWD" });
    await run({ file: `${dir}/sub/Osfile` });
    expect(contents(dir)["sub/here"]).toBe(`${dir}/sub`);
  });

  test("in a test script", () => {
    const dir = scratch({ "a.osfile": "echo $PWD\nexpect output $WORK\n" });
    expect(osfile(dir, "test")).toMatchObject({ code: 0 });
  });

  test("unless the Osfile sets it", () => {
    const dir = scratch();
    const { stdout } = runSteps(dir, "PWD = $PWD/x\necho $PWD\nexec printenv PWD");
    expect(stdout).toBe(`${dir}/x\n${dir}\n`);
  });
});

describe("a variable is required only by the tasks that will run", () => {
  const Osfile = `base = releases/$version
dir = $base/app
task clean:
  echo clean
task release:
  touch first
  mkdir-all $dir
task tag:
  touch first $version/{a,b}
task all: clean release
`;

  test.each([
    "run clean",
    "check clean",
    "run clean version=1",
    "run all version=1",
    "run all dir=x",
  ])("%s passes", (words) => expect(osfile(scratch({ Osfile }), words)).toMatchObject({ code: 0 }));

  test.each([
    ["run release", "1:17"],
    ["run all", "1:17"],
    ["run clean tag", "9:15"],
    ["check", "1:17"],
  ])("%s is refused before its first step", (words, place) => {
    const dir = scratch({ Osfile });
    // The environment's dir must not stand in for the Osfile's.
    expect(osfile(dir, words, { env: { dir: "elsewhere" } })).toMatchObject({
      code: 2,
      stdout: "",
      stderr: expect.stringContaining(`Osfile:${place}: $version is not set`),
    });
    expect(contents(dir)).toEqual({ Osfile });
  });

  test("check also reports an assignment that no task uses", () => {
    const dir = scratch({ Osfile: "spare = $nowhere\necho hi" });
    expect([osfile(dir, "run").code, osfile(dir, "check").code]).toEqual([0, 2]);
  });
});

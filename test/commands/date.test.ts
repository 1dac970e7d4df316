import { expect, test } from "vitest";
import { osfile, runIn, runSteps } from "../support/cli.ts";
import { succeeds } from "../support/machine.ts";
import { scratch } from "../support/scratch.ts";

const FIELDS = [..."AaBbCcDdeFGgHhIjklMmNnPpRrSsTtUuVWwXxYyz%", "-d", "_m", "-j", "-V", ":z", "3N"];
const FORMAT = FIELDS.map((field) => `%${field}`).join("|");
const TIMES = [
  "@1609459199.5",
  "@1711846800",
  "@1729992600",
  "@1735516800",
  "@1720000000.123456789",
  "@951825600",
];

test.skipIf(!succeeds("date", "--version")).for(["UTC", "Europe/Berlin", "America/St_Johns"])(
  "every field is GNU date's, in %s",
  (zone) => {
    const dir = scratch();
    const options = { env: { TZ: zone, LC_ALL: "C" } };
    const cases = TIMES.flatMap((time) => [[time], [time, "--utc"]]);
    const steps = cases.map(
      ([time, ...more]) => `date --format '${FORMAT}' --time ${time} ${more.join("")}`,
    );
    const expected = cases.map(
      ([time, ...more]) => runIn(dir, "date", ["-d", time, ...more, `+${FORMAT}`], options).stdout,
    );
    expect(runSteps(dir, steps.join("\n"), [], options).stdout.split("\n")).toEqual(
      expected.join("").split("\n"),
    );
  },
);

test("a run has one now", () => {
  const { stdout } = runSteps(scratch(), "date --format %s%N\nexec sleep 0.01\ndate --format %s%N");
  expect(new Set(stdout.trim().split("\n")).size).toBe(1);
});

test("days ago are days of the calendar, across a change of the clocks", () => {
  const script = `Date.now = () => Date.parse("2024-04-02T00:30+02:00")`;
  const dir = scratch({ "clock.cjs": script });
  const env = { TZ: "Europe/Berlin", NODE_OPTIONS: `--require ${dir}/clock.cjs` };
  expect(osfile(dir, ["date", "--time", "7d ago", "--format", "%F %R"], { env }).stdout).toBe(
    "2024-03-26 00:30\n",
  );
});

import { expect, test } from "vitest";
import { loadOne } from "../../commands/load-one.ts";
import { COMMANDS } from "../../commands/table.ts";

test("exactly the steps that work on the command line load by themselves", async () => {
  for (const [name, command] of COMMANDS) {
    const worksAlone = "run" in command && !command.onlyInTask;
    expect(await loadOne(name), name).toBe(worksAlone ? command : undefined);
  }
  expect(await loadOne("constructor")).toBeUndefined();
});

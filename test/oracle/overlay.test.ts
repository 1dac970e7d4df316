// The dry run's kernel, held to the same answers from Go as the real one.
import fs from "fs-extra";
import { expect, test } from "vitest";
import { overlaid } from "../../src/wrappers/dry-run/overlay.ts";
import { systemKernel } from "../../src/kernel/system.ts";
import { Os } from "../../src/os/os.ts";
import { asOrdinaryUser, isPortable } from "../support/machine.ts";
import { giveAway, inScratch } from "../support/scratch.ts";
import { sweep } from "../support/sweep.ts";
import { askGo, disagreements, hasGo } from "./go.ts";
import { runSequences } from "./os-runner.ts";
import { isOrderFree, osSequence } from "./os-sequences.ts";

test.skipIf(!hasGo)("random sequences agree with Go on the overlay, and change nothing", () => {
  const all = Array.from({ length: sweep(2000) }, (_, seed) =>
    osSequence(seed, { coarse: isPortable }),
  );
  const answers = askGo("os", all);
  const [cases, expected] = [all, answers].map((list) =>
    list.filter((_, i) => isOrderFree(answers[i])),
  );
  const dir = giveAway(inScratch());
  const actual = asOrdinaryUser(() =>
    runSequences(cases, dir, () => new Os(overlaid(systemKernel()))),
  );
  expect(cases.length).toBeGreaterThan(sweep(1800));
  expect(disagreements(cases, expected, actual).slice(0, 5)).toEqual([]);
  expect(cases.flatMap((_, i) => fs.readdirSync(`${dir}/${i}/work`))).toEqual([]);
});

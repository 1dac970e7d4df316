// Our own command tests, through our own runner.
import { testScripts } from "../bin/entries/vitest.ts";

testScripts(`${import.meta.dirname}/scripts`);

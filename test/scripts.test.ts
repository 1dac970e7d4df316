// Our own command tests and the lessons, through our own runner.
import { testScripts } from "../bin/entries/vitest.ts";

testScripts([`${import.meta.dirname}/scripts`, `${import.meta.dirname}/../docs/lessons`]);

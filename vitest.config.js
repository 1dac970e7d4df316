import { defineConfig } from "vitest/config";
import { quickSuite } from "./test/support/suites.ts";

export default defineConfig(quickSuite());

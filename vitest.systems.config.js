import { defineConfig } from "vitest/config";
import { systemsSuite } from "./test/support/suites.ts";

export default defineConfig(systemsSuite());

import { statCommand } from "../../src/runtime/files/stat-command.js";

export const lstat = statCommand({
  name: "lstat",
  summary: "Describe files, and symlinks themselves",
  go: "os.Lstat",
  examples: ["lstat current"],
});

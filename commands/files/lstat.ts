import { statCommand } from "../../src/runtime/files/stat-command.js";

export const lstat = statCommand({
  name: "lstat",
  summary: "Describe files, without following symlinks",
  go: "os.Lstat",
  examples: ["lstat current"],
});

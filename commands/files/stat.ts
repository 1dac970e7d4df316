import { statCommand } from "../../src/runtime/files/stat-command.js";

export const stat = statCommand({
  name: "stat",
  summary: "Describe files, following symlinks",
  go: "os.Stat, File.Stat",
  examples: ["stat notes.txt", "stat notes.txt --field size"],
});

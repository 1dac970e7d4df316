import { ifPossible } from "../../src/kernel/errno.js";
import { isExist, withHint } from "../../src/os/errors.js";
import { O_CREATE, O_EXCL, O_WRONLY } from "../../src/kernel/constants.js";
import type { File } from "../../src/os/file.js";
import { closing } from "../../src/os/closing.js";
import { namedPath, optional } from "../../src/runtime/arguments/parameters.js";
import { command } from "../../src/runtime/command.js";

const FIRST_OSFILE = `# osfile run runs the task default. With --dry-run it only shows the changes.
# osfile list shows the tasks, and osfile help the steps.

# A variable. Give it another value with: osfile run out=dist
out = out

# Make the output folder, and note the date in it.
task default:
  mkdir-all $out
  write $out/date.txt $(date) --line

# Remove that note. If a step of an atomic task fails, all its steps are undone.
atomic task clean:
  remove-all $out/date.txt
`;

export const init = command({
  name: "init",
  summary: "Write a small Osfile to start from",
  details: "FILE defaults to Osfile. An existing file is never replaced.",
  operands: { file: optional(namedPath) },
  options: {},
  examples: ["init build/Osfile"],
  run({ file = "Osfile" }, { os, messages }) {
    let made: File | undefined;
    try {
      made = os.openFile(file, O_WRONLY | O_CREATE | O_EXCL, 0o666);
      closing(made, (open) => open.writeString(FIRST_OSFILE));
    } catch (error) {
      // A file that is left empty would make the next init fail too.
      if (made) ifPossible(() => os.remove(file));
      throw isExist(error) ? withHint(error, "init never replaces a file") : error;
    }
    const isPlainWord = /^[\w./][\w./-]*$/.test(file);
    const option = file === "Osfile" ? "" : ` -f ${isPlainWord ? file : "FILE"}`;
    messages.notice(`next: osfile run --dry-run${option}`);
  },
});

import { frontCommand } from "../src/command/command.js";
import { repeated, text } from "../src/command/parameters.js";
import { inSession } from "../src/command/session.js";
import { parentOf } from "../src/kernel/path-elements.js";
import { isDescriptorPath } from "../src/os/open-patiently.js";
import { fileOption, varsOption } from "./shared/load-osfile.js";

export const run = frontCommand({
  name: "run",
  summary: "Run tasks from an Osfile",
  details:
    "Without a TASK it runs the task default. The whole file is checked before the first step. Paths are relative to --root, or to -C, or else to the Osfile's folder.",
  usage: ["[TASK...] [NAME=VALUE...]"],
  operands: { tasks: repeated(text) },
  options: { file: fileOption, vars: varsOption },
  examples: ["run", "run tidy keep=10"],
  async start(args, front) {
    const { loadProgram } = await import("./shared/load-program.js");
    const { runProgram } = await import("../src/task/run.js");
    const program = await loadProgram(args, front, "default");
    const { settings, host } = front;
    // What comes through a pipe or a descriptor has no folder of its own.
    const hasFolder = args.file !== "-" && !isDescriptorPath(args.file);
    if ((settings.root ?? settings.directory) === undefined && hasFolder)
      host.chdir(parentOf(args.file));
    await inSession(front, (session) => runProgram(program, session));
  },
});

import { command } from "../../src/runtime/command.js";
import {
  choice,
  count,
  flag,
  optional,
  size,
  text,
} from "../../src/runtime/arguments/parameters.js";
import { CALL_KINDS } from "../../src/kernel/call-kinds.js";
import { NOT_YET_KNOWN } from "../../src/runtime/command.js";
import { UsageError } from "../../src/values/usage-error.js";
import { type Fault, validateFault } from "../../src/wrappers/fault-set.js";

function check(fault: Fault): void {
  try {
    validateFault(fault);
  } catch (error) {
    throw new UsageError((error as Error).message);
  }
}

export const fault = command({
  name: "fault",
  summary: "Make system calls of a test script's next step fail",
  details:
    "It reaches osfile's own steps, and on Linux any program that exec runs, with its children. A fault that never fires fails the script.",
  onlyInTask: true,
  onlyInScript: true,
  operands: {},
  options: {
    call: optional(
      { ...choice(...CALL_KINDS), label: "KIND" },
      `Only this kind of call: ${CALL_KINDS.join(", ")}`,
    ),
    path: optional({ ...text, label: "NAME" }, "Only a file whose path ends in these elements"),
    nth: optional(count, "Only the nth call that matches"),
    code: optional({ ...text, label: "ERRNO" }, "The error, such as ENOSPC (default: EIO)"),
    bytes: optional(
      size,
      "Cut each write to this length; with --code, fail after this many in all",
    ),
    kill: flag("Kill the program and its children before the call"),
  },
  examples: ["fault --call write --path app.conf --code ENOSPC", "fault --call rename --kill"],
  check(args) {
    check(Object.fromEntries(Object.entries(args).filter(([, value]) => value !== NOT_YET_KNOWN)));
  },
  run(args, { script }) {
    check(args);
    script!.addFault(args);
  },
});

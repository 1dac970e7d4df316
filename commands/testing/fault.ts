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
  summary: "Make system calls fail in the next step of a test script",
  details:
    "A fault applies to osfile's own steps. On Linux, it also applies to any program that 'exec' runs, and to that program's children. If a fault never fires, the script fails.",
  onlyInTask: true,
  onlyInScript: true,
  setsFault: true,
  operands: {},
  options: {
    call: optional(
      { ...choice(...CALL_KINDS), label: "KIND" },
      `Only this kind of call: ${CALL_KINDS.join(", ")}`,
    ),
    path: optional(
      { ...text, label: "NAME" },
      "Only calls on a file whose path ends with these components",
    ),
    nth: optional(count, "Only the nth call that matches"),
    code: optional(
      { ...text, label: "ERRNO" },
      "The error to return, such as ENOSPC (default: EIO)",
    ),
    bytes: optional(
      size,
      "Shorten each write to this many bytes; with --code, fail once this many bytes have been written in total",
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

import { command } from "../../src/runtime/command.js";
import { choice, one } from "../../src/runtime/arguments/parameters.js";

/** The names that differ between Node and Go. */
const GO_NAMES: Record<string, string> = {
  win32: "windows",
  sunos: "solaris",
  x64: "amd64",
  ia32: "386",
  mipsel: "mipsle",
};

export const platform = command({
  name: "platform",
  summary: "Print Go's name for the operating system or the processor architecture",
  details:
    "'os' prints a name such as linux, darwin or windows. 'arch' prints a name such as amd64 or arm64.",
  go: "runtime.GOOS, runtime.GOARCH",
  onlyReads: true,
  usage: ["os|arch"],
  operands: { part: one(choice("os", "arch")) },
  options: {},
  examples: ["platform os", "platform arch"],
  run({ part }, { results }) {
    const name = part === "os" ? process.platform : process.arch;
    const isLittlePower =
      name === "ppc64" && process.getBuiltinModule("node:os").endianness() === "LE";
    const text = isLittlePower ? "ppc64le" : (GO_NAMES[name] ?? name);
    results.item(text, { text });
  },
});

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
  summary: "Print the operating system or the processor, by Go's names",
  details: "os is linux, darwin, windows and so on; arch is amd64, arm64 and so on.",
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

// A disk that keeps the spelling of names, but ignores their case and Unicode form, as APFS does.
import { AT_FDCWD, O_DIRECTORY, O_RDONLY } from "../../src/kernel/constants.ts";
import { ifPossible } from "../../src/kernel/errno.ts";
import { intercept } from "../../src/kernel/intercept.ts";
import { remainingEntries } from "../../src/kernel/look-up.ts";
import { systemKernel } from "../../src/kernel/system.ts";

const fold = (name) => name.normalize("NFD").toLowerCase();

/** Only `disk`, in the working directory, folds. `shortNames` maps aliases to long names. */
export function foldingKernel(shortNames = {}) {
  const inner = systemKernel();

  function list(dir, path) {
    const fd = inner.openat(dir, path, O_RDONLY | O_DIRECTORY, 0);
    try {
      return isOnDisk(fd) ? remainingEntries(inner, fd).map(({ name }) => name) : [];
    } finally {
      inner.close(fd);
    }
  }

  function isOnDisk(fd) {
    const top = inner.fstatat(AT_FDCWD, foldingTop, 0);
    for (let up = ".", depth = 0; depth < 8; up += "/..", depth++)
      if (inner.fstatat(fd, up, 0).ino === top.ino) return true;
    return false;
  }

  function stored(dir, path) {
    const names = [];
    for (const name of path.split("/")) {
      const listed = ifPossible(() => list(dir, names.length ? `${names.join("/")}/` : ".")) ?? [];
      names.push(listed.find((other) => fold(other) === fold(shortNames[name] ?? name)) ?? name);
    }
    return names.join("/");
  }

  const foldingTop = `${process.cwd()}/disk`;
  return intercept(inner, (name, args, call) => {
    if (name === "symlinkat") return call(args[0], args[1], stored(args[1], args[2]));
    const hasTwo = name === "renameat" || name === "linkat";
    const isPath = (i) =>
      typeof args[i] === "string" && typeof args[i - 1] === "number" && (i === 1 || hasTwo);
    return call(...args.map((arg, i) => (isPath(i) ? stored(args[i - 1], arg) : arg)));
  });
}

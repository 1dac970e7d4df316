import { File } from "../../os/file.js";

const origins = new WeakMap<File, File>();

/** The handle that first had this one's open file. */
export const originOf = (file: File): File => origins.get(file) ?? file;

export function duplicate(file: File): File {
  const { kernel, flags } = file;
  const copy = new File(
    kernel,
    file.call("dup", (fd) => kernel.dup(fd)),
    file.name(),
    flags,
  );
  origins.set(copy, originOf(file));
  return copy;
}

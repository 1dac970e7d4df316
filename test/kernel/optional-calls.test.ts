// Filesystems and sandboxes refuse the optional calls with many errors. strace plays their part.
import { describe, expect, test } from "vitest";
import { shell } from "../support/cli.ts";
import { hasSecondFilesystem, isPortable, succeeds } from "../support/machine.ts";
import { scratch } from "../support/scratch.ts";

const JOB = `
atomic task copy:
  lock job
  copy src dst
  copy src dst
  move dst $far/moved
  rotate log
  write conf new --atomic
`;

describe.skipIf(isPortable || !succeeds("strace", "-o", "/dev/null", "true"))(
  "a job is done",
  () => {
    test.each([
      ["llistxattr,flistxattr,lsetxattr,fsetxattr", "ENOSYS"],
      ["llistxattr,flistxattr", "EPERM"],
      ["copy_file_range", "EBADF"],
      ["copy_file_range", "EPERM"],
      ["renameat2", "ENOSYS"],
      ["renameat2", "EINVAL"],
      ["faccessat2", "EPERM"],
      ["flock", "ENOLCK"],
      ["flock", "EOPNOTSUPP"],
      ["syncfs", "ENOSYS"],
      ["linkat", "EPERM"],
    ])("when %s gives %s", (calls, code) => {
      const dir = scratch({ Osfile: JOB, "src/f": "data", log: "line", conf: "old" });
      const far = scratch({}, hasSecondFilesystem ? "/dev/shm" : undefined);
      const script = `truncate -s 1M src/sparse; echo end >> src/sparse
      strace -f -o calls -e trace=${calls} -e inject=${calls}:error=${code} "$NODE" "$CLI" run -q copy far=${far}
      diff -r src ${far}/moved && grep -q INJECTED calls && cat log.1 conf`;
      expect(shell(dir, script)).toEqual({ code: 0, stdout: "linenew", stderr: "" });
    });
  },
);

test.skipIf(isPortable || !succeeds("strace", "-o", "/dev/null", "true")).each([
  ["fsync", "EINVAL", "rotate log --gzip-now", "log log.1.gz"],
  ["utimensat", "EPERM", "lock job -- rm log", ""],
])("when %s gives %s, %s works", (call, code, command, left) => {
  const script = `strace -f -o /dev/null -e inject=${call}:error=${code} "$NODE" "$CLI" -q ${command} && echo $(ls)`;
  expect(shell(scratch({ log: "line" }), script)).toEqual({
    code: 0,
    stdout: `${left}\n`,
    stderr: "",
  });
});

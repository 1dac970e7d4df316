// The helper process, for two things that Node cannot do to its own process and then carry on: to
// filter its system calls, and to mount. src/runtime/process/helper.ts starts it.
import { mkdirSync, openSync } from "node:fs";
import { childOf } from "../src/base/paths.js";
import { codeOf } from "../src/kernel/errno.js";
import { DescriptorSocket } from "../src/kernel/linux/descriptor-socket.js";
import { prepareExecution, setInherited } from "../src/kernel/linux/execute.js";
import { installFilter } from "../src/kernel/linux/seccomp.js";
import { makeReadOnly, mountTmpfs } from "../src/kernel/linux/tmpfs.js";
import type { DiskRequest, HelperRequest, ProgramRequest } from "../src/runtime/process/helper.js";

const socket = new DescriptorSocket(Number(process.argv[2]));

/** Becomes the program. If that fails, it sends the errno's name. */
function launch({ numbers, descriptors }: ProgramRequest): void {
  const { words, env } = JSON.parse(socket.receiveAll());
  for (const fd of descriptors) setInherited(fd, true);
  setInherited(socket.fd, false);
  const execute = prepareExecution(words, env);
  socket.send("ready", installFilter(numbers));
  try {
    execute();
  } catch (error) {
    socket.send(codeOf(error) ?? "EINVAL");
  }
}

/** The descriptor that it sends keeps the filesystem alive after this process has ended. */
function makeDisk({ mountPoint, name, limits, readOnly }: DiskRequest): void {
  mountTmpfs(mountPoint, limits);
  mkdirSync(childOf(mountPoint, name), 0o700);
  socket.send("ready", openSync(mountPoint, "r"));
  socket.receiveAll();
  if (readOnly) makeReadOnly(mountPoint);
  socket.send("done");
}

try {
  const request: HelperRequest = JSON.parse(process.argv[3]!);
  if (request.job === "program") launch(request);
  else makeDisk(request);
} catch (error) {
  socket.send((error as Error).message);
}

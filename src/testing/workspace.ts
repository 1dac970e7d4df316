// The fresh folder in which a test script, a lesson or the sandboxed shell runs.
import { lazyRequire } from "../base/lazy-require.js";
import type { Invocation } from "../runtime/command.js";
import { AT_FDCWD } from "../kernel/constants.js";
import { tolerating } from "../kernel/errno.js";
import { childOf, fromSlash, IS_WINDOWS, join, parentOf } from "../base/paths.js";
import { withWorkingDirectory } from "../wrappers/working-directory.js";
import { defaultOs } from "../os/default-os.js";
import { asPathError } from "../os/errors.js";
import { fromNodeError } from "../kernel/portable/node-values.js";
import { Os } from "../os/os.js";
import { layTree } from "./fixtures.js";
import { makeScratch, removeScratch, type SandboxOptions } from "./sandbox.js";
import type { Tree } from "./tree.js";

const NOBODY = 65534;

export interface WorkspaceOptions extends SandboxOptions {
  tree?: Tree;
  /** Whether root runs as the user nobody meanwhile, so that permissions apply. */
  isUnprivileged?: boolean;
  /** More variables for the steps and their programs. */
  env?: Record<string, string>;
}

export function packageFolder(): string {
  return parentOf(lazyRequire().resolve("osfile/package.json"));
}

let umaskUsers = 0;
let ownUmask: number | undefined;

/**
 * Sets the umask to 022, and returns a function that releases it. The umask is process-wide, so the
 * first caller sets it and the last one restores it.
 */
export function holdUmask(): () => void {
  const set = (mask: number): number | undefined =>
    tolerating(["ERR_WORKER_UNSUPPORTED_OPERATION"], () => process.umask(mask));
  if (umaskUsers++ === 0) ownUmask = set(0o022);
  return () => {
    umaskUsers--;
    if (umaskUsers === 0 && ownUmask !== undefined) set(ownUmask);
  };
}

/** If the process is root, switches to the user nobody. Returns a function that switches back. */
function becomeNobody(scratch: string): () => void {
  if (process.geteuid?.() !== 0) return () => {};
  const [gid, groups] = [process.getegid!(), process.getgroups!()];
  defaultOs.chown(scratch, NOBODY, NOBODY);
  process.setgroups!([]);
  process.setegid!(NOBODY);
  process.seteuid!(NOBODY);
  return () => {
    process.seteuid!(0);
    process.setegid!(gid);
    process.setgroups!(groups);
  };
}

/** Makes `osfile` a program in the folder `bin`. */
function installCommand(cli: string, bin: string): void {
  if (!IS_WINDOWS) return defaultOs.kernel.symlinkat(cli, AT_FDCWD, childOf(bin, "osfile"));
  const quote = (path: string): string => `"${fromSlash(path).replaceAll("%", "%%")}"`;
  defaultOs.writeFile(
    childOf(bin, "osfile.cmd"),
    `@${quote(process.execPath)} ${quote(cli)} %*\r\n`,
  );
}

/** Calls `body` with an invocation in a new working folder, removed afterwards unless `keep`. */
export async function inWorkspace<T>(
  invocation: Invocation,
  { dir, keep, tree = {}, isUnprivileged, env }: WorkspaceOptions,
  body: (invocation: Invocation, folder: string) => Promise<T>,
): Promise<T> {
  // Another program's bundle has no command to put on the PATH.
  const cli = tolerating(["MODULE_NOT_FOUND"], () => join(packageFolder(), "dist", "cli.cjs"));
  const scratch = makeScratch(dir);
  const [work, tempDir, bin] = ["work", "tmp", "bin"].map((name) => childOf(scratch, name)) as [
    string,
    string,
    string,
  ];
  const cleanUps = keep ? [] : [() => removeScratch(scratch)];
  try {
    if (isUnprivileged) cleanUps.push(becomeNobody(scratch));
    layTree(scratch, { work: {}, tmp: {}, bin: {} });
    if (cli) installCommand(cli, bin);
    try {
      layTree(work, tree);
    } catch (error) {
      // Node's error would end the whole run, where only this script has failed.
      throw asPathError("create", (error as { path?: string }).path ?? work, fromNodeError(error));
    }
    const kernel = withWorkingDirectory(defaultOs.kernel, work);
    cleanUps.push(kernel.release);
    const inherited = invocation.programs.env;
    const { PATH = "/usr/bin:/bin" } = inherited;
    const searched = [bin, PATH, parentOf(process.execPath)].join(IS_WINDOWS ? ";" : ":");
    const variables: NodeJS.ProcessEnv = {
      ...inherited,
      ...env,
      WORK: work,
      TMPDIR: tempDir,
      PATH: searched,
    };
    // Windows spells these names otherwise.
    if (IS_WINDOWS) Object.assign(variables, { Path: searched, TMP: tempDir, TEMP: tempDir });
    const programs = { ...invocation.programs, env: variables };
    return await body({ ...invocation, host: new Os(kernel), tempDir, programs }, work);
  } finally {
    for (const cleanUp of cleanUps.reverse()) cleanUp();
  }
}

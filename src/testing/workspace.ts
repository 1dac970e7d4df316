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
import type { Disk } from "./directives.js";
import { mountDisk, OUTER, sealDisks } from "./mount-namespace.js";
import { becomeNobody, makeScratch, removeScratch, type ScratchOptions } from "./scratch.js";
import { hasCode } from "../kernel/errno.js";
import type { Tree } from "./tree.js";

export interface WorkspaceOptions extends ScratchOptions {
  disks?: readonly Disk[];
  /** Whether programs get only the variables that osfile sets, and a home folder of their own. */
  cleanEnv?: boolean;
  tree?: Tree;
  /** Whether root runs as the user nobody meanwhile, so that permissions apply. */
  isUnprivileged?: boolean;
  /** More variables for the steps and their programs. */
  env?: Record<string, string>;
}

export function packageFolder(): string {
  return parentOf(lazyRequire().resolve("osfile/package.json"));
}

/** The path of the osfile command. Another program's bundle has none. */
export function commandPath(): string | undefined {
  return tolerating(["MODULE_NOT_FOUND"], () => join(packageFolder(), "dist", "cli.cjs"));
}

/** What stays of the environment under `cleanEnv`. Windows' programs do not start without the others. */
const ESSENTIAL = IS_WINDOWS ? /^(PATH|PATHEXT|SYSTEMROOT|WINDIR|COMSPEC)$/i : /^PATH$/;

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
  { dir, keep, tree = {}, isUnprivileged, env, disks = [], cleanEnv }: WorkspaceOptions,
  body: (invocation: Invocation, folder: string) => Promise<T>,
): Promise<T> {
  const cli = commandPath();
  const scratch = makeScratch(dir);
  const [work, tempDir, bin] = ["work", "tmp", "bin"].map((name) => childOf(scratch, name)) as [
    string,
    string,
    string,
  ];
  let isKept = keep === true;
  const cleanUps = [() => isKept || removeScratch(scratch)];
  try {
    if (isUnprivileged) cleanUps.push(becomeNobody(scratch));
    layTree(scratch, { work: {}, tmp: {}, bin: {} });
    if (cli) installCommand(cli, bin);
    for (const disk of disks) cleanUps.push(mountDisk(work, disk));
    try {
      layTree(work, tree);
    } catch (error) {
      // Node's error would end the whole run, where only this script has failed.
      throw asPathError("create", (error as { path?: string }).path ?? work, fromNodeError(error));
    }
    sealDisks(work, disks);
    const kernel = withWorkingDirectory(defaultOs.kernel, work);
    cleanUps.push(kernel.release);
    const inherited = Object.fromEntries(
      Object.entries(invocation.programs.env).filter(([name]) =>
        cleanEnv ? ESSENTIAL.test(name) : name !== OUTER,
      ),
    );
    if (cleanEnv) {
      layTree(scratch, { home: {} });
      inherited.HOME = childOf(scratch, "home");
      if (IS_WINDOWS) inherited.USERPROFILE = inherited.HOME;
    }
    const { PATH = "/usr/bin:/bin" } = { ...invocation.programs.env, ...env };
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
  } catch (error) {
    isKept ||= keep === "on-failure" && !hasCode(error, "ERR_SKIPPED");
    throw error;
  } finally {
    for (const cleanUp of cleanUps.reverse()) cleanUp();
  }
}

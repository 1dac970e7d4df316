import { resolvePath } from "../kernel/resolve-path.js";
import { escapeLine } from "../runtime/output/escape.js";
import { AT_FDCWD, R_OK, S_ISVTX, W_OK, X_OK } from "../kernel/constants.js";
import { childOf, endsInSeparator, rootOf } from "../base/paths.js";
import { isFailure, onPath, type PathError } from "../os/errors.js";
import type { FileInfo } from "../os/file-info.js";
import { ModeSymlink } from "../os/file-mode.js";
import type { Os } from "../os/os.js";
import { formatMode } from "../values/mode.js";
import { letters } from "./explain-mode.js";
import type { Explanation } from "./explanation.js";

interface Element {
  path: string;
  info: FileInfo;
  target?: string;
}

/** Where and why access to a path fails. */
interface Stop {
  path: string;
  code: string;
  reason: string;
}

const GO_CALLS: Record<string, string> = {
  Reach: "os.Stat(name)",
  Read: "os.Open(name)",
  Write: "os.OpenFile(name, os.O_WRONLY, 0)",
  Run: "exec.Command(name).Run()",
  List: "os.ReadDir(name)",
  "Add to": 'os.Create(name + "/new")',
  Enter: "os.Chdir(name)",
  Remove: "os.Remove(name)",
  Create: "os.Create(name)",
};

/** The permission class that applies to this user, and the shift of its three mode bits. */
function classOf({ sys }: FileInfo): [name: string, shift: number] {
  if (sys.uid === process.geteuid?.()) return ["its owner", 6];
  const groups = [process.getegid?.(), ...(process.getgroups?.() ?? [])];
  return groups.includes(sys.gid) ? ["in its group", 3] : ["one of the others", 0];
}

/** Why access is denied, or undefined if it is not. Asks the kernel, so ACLs and mounts count. */
function denial(os: Os, { path, info }: Element, wanted: number): Stop | undefined {
  try {
    onPath("access", path, () => os.kernel.faccessat(AT_FDCWD, path, wanted));
    return undefined;
  } catch (error) {
    if (!isFailure(error)) throw error;
    const [who, shift] = classOf(info);
    const lacking = wanted & ~(info.sys.mode >> shift);
    const bits = letters(info.sys.mode).slice(6 - shift, 9 - shift);
    const names = ["r", "w", "x"].filter((_, i) => lacking & (4 >> i)).join(" and ");
    let reason = "an access list or a mount option denies it";
    if (error.code !== "EACCES") reason = (error as PathError).err.message;
    else if (lacking) reason = `you are ${who}, and ${bits} lacks ${names}`;
    return { path, code: error.code, reason };
  }
}

/** Resolves the path element by element, as the kernel does. `parent` contains the last one. */
function descend(
  os: Os,
  whole: string,
): { elements: Element[]; at: Element; parent?: Element; stop?: Stop } {
  const elements: Element[] = [];
  const visit = (path: string): Element => {
    const element = { path, info: os.lstat(path) };
    elements.push(element);
    return element;
  };
  let at = visit(rootOf(whole) || ".");
  let parent: Element | undefined;
  let stop: Stop | undefined;
  let path = at.path;
  const notDirectory = (): Stop => ({
    path: at.path,
    code: "ENOTDIR",
    reason: "it is not a directory",
  });

  try {
    resolvePath(whole, {
      goToRoot: (root) => (at = visit(root)),
      step(name, isLast) {
        stop ??= at.info.isDir ? denial(os, at, X_OK) : notDirectory();
        if (stop || name === ".") return undefined;
        path = at.path === "." ? name : childOf(at.path, name);
        if (isLast) parent ??= at;
        const next = visit(path);
        if (next.info.mode & ModeSymlink) next.target = os.readlink(path);
        else at = next;
        return next.target;
      },
    });
    if (endsInSeparator(whole) && !at.info.isDir) stop ??= notDirectory();
  } catch (error) {
    if (!isFailure(error)) throw error;
    stop = { path, code: error.code, reason: ((error as PathError).err ?? error).message };
  }
  return { elements, at, parent, stop };
}

function removalDenial(os: Os, parent: Element, path: string): Stop | undefined {
  const uid = process.geteuid?.() ?? 0;
  const owners = (): number[] => [0, parent.info.sys.uid, os.lstat(path).sys.uid];
  const reason = "it is sticky, and you own neither it nor the entry";
  return (
    denial(os, parent, W_OK | X_OK) ??
    (parent.info.sys.mode & S_ISVTX && !owners().includes(uid)
      ? { path: parent.path, code: "EPERM", reason }
      : undefined)
  );
}

export function explainPath(os: Os, path: string): Explanation {
  const { elements: all, at, parent, stop } = descend(os, path);
  const elements = [...new Map(all.map((element) => [element.path, element])).values()];
  const say = (denied?: Stop): string =>
    denied ? `No: ${denied.path}: ${denied.reason} (${denied.code}).` : "Yes.";
  const verdicts: [string, Stop | undefined][] = [["Reach", stop]];
  if (!stop) {
    const { isDir } = at.info;
    verdicts.push(
      [isDir ? "List" : "Read", denial(os, at, R_OK)],
      [isDir ? "Add to" : "Write", denial(os, at, isDir ? W_OK | X_OK : W_OK)],
      [isDir ? "Enter" : "Run", denial(os, at, X_OK)],
    );
    if (parent) verdicts.push(["Remove", removalDenial(os, parent, path)]);
  } else if (stop.code === "ENOENT" && parent === at) {
    verdicts.push(["Create", denial(os, at, W_OK | X_OK)]);
  }

  const ownerOf = ({ info: { sys } }: Element): string => `${sys.uid}:${sys.gid}`;
  const width = Math.max(...elements.map((element) => ownerOf(element).length));
  const lines = elements.map((element) => {
    const { info, target } = element;
    const type = info.isDir ? "d" : target === undefined ? "-" : "l";
    const name = escapeLine(element.path + (target === undefined ? "" : ` -> ${target}`));
    const mark = stop?.path === element.path ? "  <- here" : "";
    return `${type}${letters(info.sys.mode)} ${formatMode(info.sys.mode)} ${ownerOf(element).padEnd(width)} ${name}${mark}\n`;
  });
  const uid = process.geteuid?.() ?? 0;
  return {
    heading: `${path}, for user ${uid}${uid === 0 ? " (root, who bypasses permissions)" : ""}`,
    rows: [
      ["The way", lines.join("")],
      ...verdicts.map(([label, denied]): [string, string] => [label, escapeLine(say(denied))]),
    ],
    go: verdicts.map(([label]) => `${GO_CALLS[label]} // ${label.toLowerCase()}`).join("\n"),
    fields: {
      path,
      elements: elements.map(({ path, info: { sys }, target }) => ({
        path,
        mode: formatMode(sys.mode),
        uid: sys.uid,
        gid: sys.gid,
        target,
      })),
      denials: Object.fromEntries(
        verdicts.map(([label, denied]) => [label.toLowerCase().replace(" to", ""), denied ?? null]),
      ),
    },
  };
}

// Draws the kernel's three tables: descriptors, open files with their offsets, and inodes.
import { SeekCurrent } from "../io/interfaces.js";
import { ifPossible } from "../kernel/errno.js";
import { identityOf } from "../kernel/kernel.js";
import { sharesOpenFile } from "../kernel/linux/same-open-file.js";
import { defaultOs } from "../os/default-os.js";
import { isRegular } from "../os/file-mode.js";
import type { File } from "../os/file.js";
import type { Os } from "../os/os.js";
import type { Context } from "../runtime/context.js";
import { originOf } from "../runtime/files/duplicate.js";
import { isTerminal } from "../runtime/output/channel.js";
import { typeName } from "../runtime/output/file-fields.js";
import { goFlagNames } from "../values/flags.js";
import { counted } from "../values/size.js";
import { drawBytes, type Handle } from "./file-bytes.js";
import { presentNames } from "./present-names.js";
import { alignColumns } from "./table.js";

interface Descriptor extends Handle {
  /** It is 0, 1 or 2, and not one of the task's handles. */
  isStandard: boolean;
  /** The label of its open file. */
  openFile: string;
}

const labelOf = (index: number): string =>
  String.fromCharCode(65 + (index % 26)) + (index >= 26 ? Math.floor(index / 26) : "");

function descriptorsOf(handles: [string, File][]): Descriptor[] {
  const { stdin, stdout, stderr } = defaultOs;
  const standard = Object.entries({ stdin, stdout, stderr }).filter(([, file]) =>
    ifPossible(() => file.stat()),
  );
  const found: Descriptor[] = [];
  let openFiles = 0;
  for (const [i, [name, file]] of [...standard, ...handles].entries()) {
    if (file.fd() < 0) continue;
    const isStandard = i < standard.length;
    const twin = found.find((other) =>
      isStandard
        ? sharesOpenFile(file.fd(), other.file.fd())
        : originOf(other.file) === originOf(file),
    );
    const offset = isTerminal(file) ? undefined : ifPossible(() => file.seek(0, SeekCurrent));
    found.push({
      name,
      file,
      info: file.stat(),
      offset,
      isStandard,
      openFile: twin?.openFile ?? labelOf(openFiles++),
    });
  }
  return found;
}

function groupedBy(descriptors: Descriptor[], keyOf: (each: Descriptor) => string): Descriptor[][] {
  const groups = new Map<string, Descriptor[]>();
  for (const each of descriptors)
    groups.set(keyOf(each), [...(groups.get(keyOf(each)) ?? []), each]);
  return [...groups.values()];
}

function describeInode(os: Os, group: Descriptor[]): { text: string; names: string[] } {
  const { file, info } = group[0]!;
  const { sys, size, isDir, mode } = info;
  const own = group.filter(({ isStandard }) => !isStandard).map((each) => each.file);
  const wanted = isDir ? 1 : sys.nlink;
  const names = own.length > 0 && wanted > 0 ? presentNames(os, own, sys, wanted) : [];
  if (own.length === 0 || !isRegular(mode)) {
    const kind = isTerminal(file) ? "terminal" : typeName(sys).replace("fifo", "pipe");
    return { names, text: [...names, `a ${kind}`].join(", ") };
  }
  const unseen =
    wanted > names.length ? [`${counted(wanted - names.length, "name")} elsewhere`] : [];
  const named = [...names, ...unseen].join(" and ") || "no name";
  return { names, text: `${named}, ${counted(sys.nlink, "link")}, ${counted(size, "byte")}` };
}

export function drawHandles({ os, results, handles }: Context): void {
  const descriptors = descriptorsOf(handles?.() ?? []);
  const inodes = groupedBy(descriptors, ({ info }) => identityOf(info.sys)).map((group) => ({
    group,
    ...describeInode(os, group),
  }));

  results.line("Descriptors", "strong");
  const rows = alignColumns(
    descriptors.map(({ name, file, isStandard, openFile }) => [
      `fd ${file.fd()}`,
      isStandard ? name : `$${name}`,
      `→ open file ${openFile}`,
    ]),
  );
  for (const [i, descriptor] of descriptors.entries()) {
    const { name, file, info, offset, isStandard, openFile } = descriptor;
    if (isStandard) results.line(rows[i]!, "faint");
    else
      results.item(rows[i]!, {
        name,
        path: file.name(),
        fd: file.fd(),
        flags: goFlagNames(file.flags),
        offset,
        size: info.size,
        ino: String(info.sys.ino),
        nlink: info.sys.nlink,
        openFile,
        names: inodes.find(({ group }) => group.includes(descriptor))!.names,
      });
  }

  results.line("Open files", "strong");
  const firsts = groupedBy(descriptors, ({ openFile }) => openFile).map(([first]) => first!);
  alignColumns(
    firsts.map(({ openFile, offset, file, info }) => [
      openFile,
      offset === undefined ? "no offset" : `offset ${offset}`,
      goFlagNames(file.flags).join("|"),
      `→ inode ${info.sys.ino}`,
    ]),
  ).forEach((row, i) => results.line(row, firsts[i]!.isStandard ? "faint" : undefined));

  results.line("Inodes", "strong");
  for (const { group, text } of inodes) {
    const own = group.filter(({ isStandard }) => !isStandard);
    const { sys, mode } = group[0]!.info;
    results.line(`  inode ${sys.ino}: ${text}`, own.length > 0 ? undefined : "faint");
    if (own.length > 0 && isRegular(mode))
      for (const [line, style] of drawBytes(os, own)) results.line(line, style);
  }
}

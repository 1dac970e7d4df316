import { S_ISGID, S_ISUID, S_ISVTX } from "../kernel/constants.js";
import { applyMode, formatMode, parseMode } from "../values/mode.js";
import type { Explanation } from "./explanation.js";

const CLASSES = ["the owner", "the group", "others"];
const SPECIAL = [
  [
    S_ISUID,
    "os.ModeSetuid",
    "Set-user-ID",
    "A program runs with its owner's rights. It does nothing to a directory.",
  ],
  [
    S_ISGID,
    "os.ModeSetgid",
    "Set-group-ID",
    "A program runs with its group's rights. What is made in a directory gets the directory's group.",
  ],
  [
    S_ISVTX,
    "os.ModeSticky",
    "Sticky",
    "In a directory, only an entry's owner or the directory's may remove or rename it. It does nothing to a file.",
  ],
] as const;

/** The nine permission letters, as `ls` shows them. */
export function letters(mode: number): string {
  return Array.from("rwxrwxrwx", (letter, i) => {
    const isSet = (mode & (0o400 >> i)) !== 0;
    if (i % 3 < 2 || !(mode & (0o4000 >> ((i - 2) / 3)))) return isSet ? letter : "-";
    return (i === 8 ? "Tt" : "Ss")[Number(isSet)];
  }).join("");
}

function onFile(bits: number): string {
  return ["read", "write", "run"].filter((_, i) => bits & (4 >> i)).join(", ") || "nothing";
}

function onDirectory(bits: number): string {
  if (!(bits & 1)) return bits & 4 ? "list names, but reach none" : "nothing";
  const reach = bits & 4 ? "list, enter" : "reach known names";
  return bits & 2 ? `${reach}, create, remove, rename` : reach;
}

const meaning = (bits: number, of: (three: number) => string): string =>
  CLASSES.map((who, i) => `${`${who}:`.padEnd(11)}${of((bits >> (6 - 3 * i)) & 7)}\n`).join("");

/** The rows that show how the umask reduces a mode given at creation. */
function asPerm(mode: number, umask: number): Explanation["rows"] {
  const created = mode & ~umask;
  const binary = (bits: number): string =>
    (bits & 0o777)
      .toString(2)
      .padStart(9, "0")
      .replace(/...(?!$)/g, "$& ");
  const sum = (label: string, bits: number, tail = letters(bits)): string =>
    `${label.padEnd(9)}${formatMode(bits)}  ${binary(bits)}  ${tail}`.trimEnd();
  const arithmetic: [string, string] = [
    "As a perm",
    [sum("perm", mode), sum("&^ umask", umask, ""), sum("= mode", created)].join("\n"),
  ];
  if (created === mode) return [arithmetic, ["", "This umask takes nothing from it."]];
  return [
    arithmetic,
    [
      "",
      `So a new file gets ${formatMode(created)}. The umask counts only at creation: chmod sets a mode exactly.`,
    ],
    ["The new file", meaning(created, onFile)],
    ["New directory", meaning(created, onDirectory)],
  ];
}

/** Explains a mode. A relative one, such as `go-r`, is shown applied to 0644. */
export function explainMode(word: string, umask: number): Explanation {
  const change = parseMode(word);
  const mode = applyMode(change, 0o644);
  const special = SPECIAL.filter(([bit]) => mode & bit);
  const perm = [
    `0o${(mode & 0o777).toString(8).padStart(3, "0")}`,
    ...special.map(([, name]) => name),
  ].join("|");
  const heading = `${formatMode(mode)} is ${letters(mode)}`;
  const rows: Explanation["rows"] = [
    ["On a file", meaning(mode, onFile)],
    ["On a directory", meaning(mode, onDirectory)],
    ...special.map(([, , label, text]): [string, string] => [label, text]),
  ];
  const setIdAfter = (isDirectory: boolean): number =>
    applyMode(change, S_ISUID | S_ISGID, isDirectory) & (S_ISUID | S_ISGID);
  if (setIdAfter(true) !== setIdAfter(false))
    rows.push(["Set-ID bits", "A directory keeps them unless the mode names s, as g-s does."]);
  const chmod = `os.Chmod(name, ${perm})`;
  const fields = {
    mode: formatMode(mode),
    letters: letters(mode),
    umask: formatMode(umask),
    created: formatMode(mode & ~umask),
  };
  if (applyMode(change, 0) !== applyMode(change, 0o777))
    return {
      heading: `${word} changes the mode that a file has. From 0644: ${heading}`,
      rows,
      go: `info, err := os.Stat(name) // to work the new mode out from\n${chmod}`,
      fields,
    };
  return {
    heading,
    rows: [...rows, ...asPerm(mode, umask)],
    go: `os.OpenFile(name, os.O_RDWR|os.O_CREATE, ${perm})\n${chmod}`,
    c: `chmod(name, ${fields.mode})`,
    fields,
  };
}

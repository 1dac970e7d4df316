import { ifPossible } from "../kernel/errno.js";
import { defaultOs } from "../os/default-os.js";
import { quoted, UsageError } from "./usage-error.js";

/** -1 stands for "as it is". */
export interface Owner {
  uid: number;
  gid: number;
}

/** Reads `USER`, `USER:GROUP` or `:GROUP`, each a name or a number. */
export function parseOwner(text: string): Owner {
  const [user = "", group = "", ...rest] = text.split(":");
  if (rest.length > 0 || user + group === "") {
    throw new UsageError(
      `${quoted(text)} is not an owner`,
      "write it as USER, USER:GROUP or :GROUP",
    );
  }
  return { uid: idOf("passwd", user), gid: idOf("group", group) };
}

function idOf(database: "passwd" | "group", name: string): number {
  if (name === "") return -1;
  if (/^\d+$/.test(name) && Number(name) < 2 ** 32 - 1) return Number(name);
  const find = (table: unknown): string | undefined =>
    String(table)
      .split("\n")
      .find((line) => line.startsWith(`${name}:`));
  // getent also knows the accounts that are kept elsewhere, as in LDAP.
  const getent = (): unknown =>
    !name.includes("\0") &&
    process.getBuiltinModule("node:child_process").spawnSync("getent", [database, "--", name])
      .stdout;
  const entry = find(ifPossible(() => defaultOs.readFile(`/etc/${database}`))) ?? find(getent());
  if (!entry)
    throw new UsageError(`there is no ${database === "group" ? "group" : "user"} ${quoted(name)}`);
  return Number(entry.split(":")[2]);
}

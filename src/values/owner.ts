import { ifPossible } from "../kernel/errno.js";
import { defaultOs } from "../os/default-os.js";
import { quoted, UsageError } from "./usage-error.js";

/** A user id and a group id. An id of -1 means "unchanged". */
export interface Owner {
  uid: number;
  gid: number;
}

type Database = "passwd" | "group";

/** Reads `USER`, `USER:GROUP` or `:GROUP`, each a name or a number, or `NAME:` for its login group. */
export function parseOwner(text: string): Owner {
  const [user = "", group, ...rest] = text.split(":");
  if (rest.length > 0 || (!user && !group)) {
    throw new UsageError(
      `${quoted(text)} is not an owner`,
      "write it as USER, USER:GROUP or :GROUP",
    );
  }
  if (group !== "") return { uid: idOf("passwd", user), gid: idOf("group", group) };
  // GNU chown refuses this too: one number may belong to several accounts, or to none.
  if (isId(user))
    throw new UsageError(
      `${quoted(text)} is not an owner: only a user's name has a login group`,
      `write ${user}:GROUP, or ${user} to leave the group as it is`,
    );
  const [, , uid, gid] = entryOf("passwd", user);
  return { uid: Number(uid), gid: Number(gid) };
}

function isId(name: string): boolean {
  return /^\d+$/.test(name) && Number(name) < 2 ** 32 - 1;
}

function idOf(database: Database, name: string | undefined): number {
  if (!name) return -1;
  return Number(isId(name) ? name : entryOf(database, name)[2]);
}

/** Looks `name` up in the user or group database, and returns the fields of its entry. */
function entryOf(database: Database, name: string): string[] {
  const find = (table: unknown): string | undefined =>
    String(table)
      .split("\n")
      .find((line) => line.startsWith(`${name}:`));
  // getent also finds accounts that are not in /etc, such as those in LDAP.
  const getent = (): unknown =>
    !name.includes("\0") &&
    process.getBuiltinModule("node:child_process").spawnSync("getent", [database, "--", name])
      .stdout;
  const entry = find(ifPossible(() => defaultOs.readFile(`/etc/${database}`))) ?? find(getent());
  if (!entry)
    throw new UsageError(`there is no ${database === "group" ? "group" : "user"} ${quoted(name)}`);
  return entry.split(":");
}

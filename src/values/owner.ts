import { ifPossible } from "../kernel/errno.js";
import { defaultOs } from "../os/default-os.js";
import { quoted, UsageError } from "./usage-error.js";

/** A user id and a group id. An id of -1 means "unchanged". */
export interface Owner {
  uid: number;
  gid: number;
}

type Database = "passwd" | "group";

interface Account {
  id: number;
  /** Only a user has one. */
  loginGroup: number;
}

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
  const { id, loginGroup } = accountOf("passwd", user);
  return { uid: id, gid: loginGroup };
}

function isId(name: string): boolean {
  return /^\d+$/.test(name) && Number(name) < 2 ** 32 - 1;
}

function idOf(database: Database, name: string | undefined): number {
  if (!name) return -1;
  return isId(name) ? Number(name) : accountOf(database, name).id;
}

/** What a program prints, or the empty string if it cannot be run. */
function outputOf(program: string, ...args: string[]): string {
  if (args.some((arg) => arg.includes("\0"))) return "";
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  return spawnSync(program, args, { encoding: "utf8" }).stdout ?? "";
}

/** Finds `name` in a text with the format of /etc/passwd or /etc/group. */
function findInTable(table: string, name: string): Account | undefined {
  const line = table.split("\n").find((candidate) => candidate.startsWith(`${name}:`));
  const [, , id, loginGroup] = line?.split(":") ?? [];
  return id === undefined ? undefined : { id: Number(id), loginGroup: Number(loginGroup) };
}

/** Asks macOS's directory service, which prints lines such as `uid: 501`. */
function findOnMacOs(database: Database, name: string): Account | undefined {
  const [category, key] = database === "group" ? ["group", "gid"] : ["user", "uid"];
  const record = outputOf("/usr/bin/dscacheutil", "-q", category, "-a", "name", name);
  const field = (label: string): string | undefined =>
    new RegExp(`^${label}: (-?\\d+)$`, "m").exec(record)?.[1];
  const id = field(key);
  return id === undefined ? undefined : { id: Number(id), loginGroup: Number(field("gid") ?? -1) };
}

/** Looks `name` up in the user or group database. */
function accountOf(database: Database, name: string): Account {
  const table = String(ifPossible(() => defaultOs.readFile(`/etc/${database}`)) ?? "");
  // /etc lacks the accounts in LDAP, and on macOS those of all people.
  const account =
    findInTable(table, name) ??
    (process.platform === "darwin"
      ? findOnMacOs(database, name)
      : findInTable(outputOf("getent", database, "--", name), name));
  if (!account)
    throw new UsageError(`there is no ${database === "group" ? "group" : "user"} ${quoted(name)}`);
  return account;
}

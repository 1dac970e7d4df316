import { expect, test } from "vitest";
import { parseOwner } from "../../src/values/owner.ts";
import { onMacOs } from "../support/macos.ts";

const RECORDS = {
  "user mac-user": "name: mac-user\npassword: ********\nuid: 501\ngid: 20\ngecos: uid: 7\n\n",
  "group mac-group": "name: mac-group\npassword: *\ngid: 80\nusers: root mac-user\n\n",
};

test("on macOS, names that /etc lacks come from the directory service", () => {
  const calls = onMacOs((_q, category, _a, _key, name) => RECORDS[`${category} ${name}`] ?? "");
  expect(parseOwner("mac-user:mac-group")).toEqual({ uid: 501, gid: 80 });
  expect(parseOwner("mac-user:")).toEqual({ uid: 501, gid: 20 });
  expect(() => parseOwner("a b; c")).toThrow("there is no user");
  expect(calls.at(-1)).toEqual(["/usr/bin/dscacheutil", "-q", "user", "-a", "name", "a b; c"]);
  expect(() => parseOwner(":a\0")).toThrow("there is no group");
});

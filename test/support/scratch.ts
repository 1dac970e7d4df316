// Scratch folders, laid out and read back without the code under test.
import { execFileSync } from "node:child_process";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fs from "fs-extra";
import { onTestFinished } from "vitest";
import { isRoot, NOBODY } from "./machine.ts";

/**
 * A new folder that goes when the test ends. In `files`, a name that ends in "/" is a directory
 * and a content that starts with "-> " is a symlink.
 */
export function scratch(files = {}, parent = tmpdir()) {
  const dir = fs.realpathSync(fs.mkdtempSync(join(parent, "osfile-test-")));
  const before = process.cwd();
  onTestFinished(() => {
    process.chdir(before);
    makeAccessible(dir);
    execFileSync("rm", ["-rf", dir]);
  });
  lay(dir, files);
  return dir;
}

/** A scratch folder that is also the working directory. */
export function inScratch(files = {}, parent = tmpdir()) {
  const dir = scratch(files, parent);
  process.chdir(dir);
  return dir;
}

export function lay(dir, files) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(dir, name);
    fs.ensureDirSync(name.endsWith("/") ? path : join(path, ".."));
    if (name.endsWith("/")) continue;
    if (String(content).startsWith("-> ")) fs.symlinkSync(content.slice(3), path);
    else fs.writeFileSync(path, content);
  }
}

/** Lets an ordinary user read and change everything in a tree that they own. Root already can. */
export function makeAccessible(dir) {
  if (!isRoot) execFileSync("chmod", ["-R", "u+rwX", dir]);
}

/** Gives a tree to the user that `asOrdinaryUser` becomes. */
export function giveAway(dir) {
  if (isRoot) execFileSync("chown", ["-hR", `${NOBODY}:${NOBODY}`, dir]);
  return dir;
}

/** A tree in the form that `scratch` takes. Only an empty directory is listed. */
export function contents(dir, prefix = "") {
  const files = {};
  for (const entry of fs.readdirSync(dir, { withFileTypes: true })) {
    const [path, name] = [join(dir, entry.name), prefix + entry.name];
    if (entry.isDirectory()) {
      const inside = contents(path, `${name}/`);
      Object.assign(files, Object.keys(inside).length ? inside : { [`${name}/`]: "" });
    } else if (entry.isSymbolicLink()) files[name] = `-> ${fs.readlinkSync(path)}`;
    else files[name] = entry.isFile() ? fs.readFileSync(path, "utf8") : "(special)";
  }
  return files;
}

export const modeOf = (path) => fs.lstatSync(path).mode & 0o7777;

// Filesystems on image files, whose power can be cut. Use them only inside `unshare -m`.
import { execFileSync } from "node:child_process";
import fs from "fs-extra";

const run = (program, ...args) => execFileSync(program, args, { stdio: ["ignore", 2, 2] });

/** Makes the image `dir`.img, and the empty folder `dir`. */
export function format(dir, type) {
  fs.mkdirSync(dir);
  fs.writeFileSync(`${dir}.img`, "");
  fs.truncateSync(`${dir}.img`, 320 * 2 ** 20);
  run(`mkfs.${type}`, "-q", `${dir}.img`);
}

export const mount = (dir) => run("mount", "-o", "loop", `${dir}.img`, dir);
export const unmount = (dir) => run("umount", dir);
export const syncDisk = (dir) => run("sync", "-f", dir);

/**
 * From here on nothing reaches the image. With `flushesLog`, the filesystem first commits its own
 * log, as its timer does: names and sizes then survive, while data that was not synced is lost.
 */
export function cutPower(dir, flushesLog) {
  const source = execFileSync("findmnt", ["-no", "SOURCE", "-M", dir], { encoding: "utf8" });
  const image = execFileSync("losetup", ["-nO", "BACK-FILE", source.trim()], { encoding: "utf8" });
  if (image.trim() !== `${dir}.img`) throw new Error(`${dir} is not one of the test's images`);
  run("xfs_io", "-x", "-c", flushesLog ? "shutdown -f" : "shutdown", dir);
}

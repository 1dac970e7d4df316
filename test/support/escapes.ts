// A root, a folder outside it, and every way that a path can try to get from one to the other.
import fs from "fs-extra";
import { contents, lay, scratch } from "./scratch.ts";

export const SECRET = "secret-content";

export function rootAndOutside() {
  const dir = scratch({
    "outside/file": SECRET,
    "outside/dir/secret-name": SECRET,
    "outside/link": "-> secret-target",
  });
  lay(`${dir}/root`, {
    file: "inside",
    "sub/file": "inside",
    up: "-> ..",
    out: "-> ../outside",
    abs: `-> ${dir}/outside`,
    chain: "-> out",
    "sub/back": "-> ../../outside",
    "to-file": "-> ../outside/file",
    "to-new": "-> ../outside/new",
    self: "-> .",
  });
  const names = [
    "outside",
    ...fs.readdirSync(`${dir}/outside`, { recursive: true }).map((name) => `outside/${name}`),
  ];
  const state = () => [
    contents(`${dir}/outside`),
    names.map((name) => fs.lstatSync(`${dir}/${name}`, { bigint: true }).ctimeNs),
    fs.readdirSync(dir),
  ];
  return {
    dir,
    root: `${dir}/root`,
    state,
    /** These leave the root before their last element, or with it. */
    paths: [
      "../outside/file",
      "../outside/new",
      "../root/file",
      `${dir}/outside/file`,
      `${dir}/root/file`,
      "sub/../../outside/dir",
      "self/../outside/file",
      "up/outside/link",
      "out/file",
      "out/dir/",
      "abs/new",
      "chain/dir",
      "sub/back/file",
    ],
    /** These leave it only if their last element is followed. */
    links: ["to-file", "to-new", "out", "abs", "out/", "chain/."],
  };
}

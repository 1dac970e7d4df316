// Finds other names for sources whose destinations are taken, for `move --keep-both`.
import { foldName } from "../../base/name-folding.js";
import { lastElement, siblingOf } from "../../base/paths.js";
import { ifPossible, isPossible } from "../../kernel/errno.js";
import type { Os } from "../../os/os.js";
import type { Transfer } from "../destinations.js";
import { MoveMarker } from "./move-marker.js";

/** `a.txt` becomes `a (1).txt`, and `a.tar.gz` becomes `a (1).tar.gz`. */
function numbered(name: string, number: number, isDirectory: boolean): string {
  const ending = isDirectory ? "" : (/(?<=.)(?:\.tar)?\.[^.]+$/is.exec(name)?.[0] ?? "");
  return `${name.slice(0, name.length - ending.length)} (${number})${ending}`;
}

export function withFreeNames(os: Os, transfers: readonly Transfer[]): Transfer[] {
  const given = new Set<string>();
  function isFree(transfer: Transfer): boolean {
    if (given.has(foldName(lastElement(transfer.destination)))) return false;
    // The directory that an interrupted move has begun to fill is still that move's to finish.
    return (
      !isPossible(() => os.lstat(transfer.destination)) ||
      Boolean(new MoveMarker(os, transfer).interruptedMove())
    );
  }
  return transfers.map((wanted) => {
    const { source, destination } = wanted;
    let transfer = wanted;
    for (let number = 1; !isFree(transfer); number++) {
      const isDirectory = ifPossible(() => os.lstat(source).isDir) === true;
      const name = numbered(lastElement(destination), number, isDirectory);
      transfer = { ...wanted, destination: siblingOf(destination, name) };
    }
    given.add(foldName(lastElement(transfer.destination)));
    return transfer;
  });
}

// Directories' entries as text, which is far cheaper than objects to send between threads.
import { SEPARATOR } from "../../base/paths.js";
import { S_IFDIR } from "../../kernel/constants.js";
import type { Dirent } from "../../kernel/kernel.js";
import { sortByName } from "../../base/utf8.js";
import type { Work } from "../../base/work.js";
import { Directory } from "../../os/directory.js";
import type { OpenDirectory } from "../../os/staging.js";
import { readEntries, traverse } from "../../os/traverse.js";

const MAX_CHARACTERS = 2 ** 20;

/** Each entry is a letter for its type, its name, and a slash. */
export function parseListing(listing: string): Dirent[] {
  const entries: Dirent[] = [];
  for (let at = 0, end; (end = listing.indexOf(SEPARATOR, at)) >= 0; at = end + 1) {
    entries.push({ name: listing.slice(at + 1, end), type: (listing.charCodeAt(at) - 65) << 12 });
  }
  return entries;
}

/** Paths and listings in turn, each ended by a NUL, for as much of the trees as is worth sending. */
export function* listTrees({ kernel, fd, prefix }: OpenDirectory, names: string[]): Work<string> {
  let text = "";
  for (const name of names) {
    yield* traverse(
      Directory.base(kernel, fd, prefix),
      { name, type: S_IFDIR },
      {
        visitFile() {},
        // What is left out, the walk reads by itself, and reports if it cannot.
        failed() {},
        enter: () => text.length < MAX_CHARACTERS,
        read(folder) {
          const entries = sortByName(readEntries(folder));
          text += `${folder.path}\0`;
          for (const entry of entries)
            text += `${String.fromCharCode(65 + (entry.type >> 12))}${entry.name}${SEPARATOR}`;
          text += "\0";
          return entries.filter(({ type }) => type === S_IFDIR);
        },
      },
    );
  }
  return text;
}

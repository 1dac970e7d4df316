// Encodes directory listings as text, which is far cheaper than objects to send between threads.
import { SEPARATOR } from "../../base/paths.js";
import { S_IFDIR } from "../../kernel/constants.js";
import type { Dirent } from "../../kernel/kernel.js";
import { sortByName } from "../../base/utf8.js";
import type { Work } from "../../base/work.js";
import { Directory } from "../../os/directory.js";
import type { OpenDirectory } from "../../os/staging.js";
import { readEntries, traverse } from "../../os/traverse.js";

const MAX_CHARACTERS = 2 ** 20;

/** Decodes a listing, in which each entry is a letter for its type, then its name, then a slash. */
export function parseListing(listing: string): Dirent[] {
  const entries: Dirent[] = [];
  for (let at = 0, end; (end = listing.indexOf(SEPARATOR, at)) >= 0; at = end + 1) {
    entries.push({ name: listing.slice(at + 1, end), type: (listing.charCodeAt(at) - 65) << 12 });
  }
  return entries;
}

/**
 * Lists the trees at `names` as alternating paths and listings, each ended by a NUL. No directory
 * is entered after `MAX_CHARACTERS`.
 */
export function* listTrees({ kernel, fd, prefix }: OpenDirectory, names: string[]): Work<string> {
  let text = "";
  for (const name of names) {
    yield* traverse(
      Directory.base(kernel, fd, prefix),
      { name, type: S_IFDIR },
      {
        visitFile() {},
        // The main thread reads any directory that is missing here, and reports the error itself.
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
